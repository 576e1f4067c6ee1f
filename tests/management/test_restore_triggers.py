import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection

from consents.audit import triggers
from consents.models import AuditEntry
from tests.support.acts import actions
from tests.support.tampering import drop_triggers

pytestmark = pytest.mark.usefixtures("installed")


def test_dropped_triggers_come_back_and_that_is_audited_once():
    drop_triggers()
    for _ in range(2):
        call_command("audit", "restore-triggers")
    assert actions() == ["audit.triggers_restored"]
    with pytest.raises(IntegrityError, match="append-only"):
        AuditEntry.objects.update(actor="somebody else")


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite cannot disable a trigger")
def test_a_disabled_trigger_is_enabled_again():
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE consents_audit DISABLE TRIGGER consents_audit_no_change")
    call_command("audit", "restore-triggers")
    assert triggers.are_installed(connection)
