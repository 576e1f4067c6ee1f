"""A restored backup is resumed only once somebody could be shown the endings since it was made."""

import pytest
from django.core.management import CommandError

from consentdash.serving import same_settings
from consents.models import Pause
from consents.services import pause
from consents.services.local_copy import reconcile
from consents.services.safeguards import control
from consents.services.worker import registry
from consents.services.worker.registry import run_due
from tests.support.accidents import causes, command
from tests.support.acts import stored
from tests.support.cast import OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture
def row(fiskil, host):
    """It has ended since the backup."""
    listed = fiskil.add(OWNER)
    registry.schedule_periodic()
    run_due()
    pause.start(Pause.Cause.RESTORED)
    fiskil.revoke(listed["arrangement_id"])
    return listed


def test_resume_reads_the_list_and_names_the_endings_first(row):
    said = command("resume")
    assert said.index(row["arrangement_id"]) < said.index("Sending has resumed")
    assert causes() == []


def test_a_dry_run_reads_nothing_and_says_so(row):
    assert "has not been read since the backup" in command("resume", "--dry-run")
    assert stored(row).standing == "current"
    reconcile.sync()
    assert "has not been read" not in command("resume", "--dry-run")


def test_it_stays_paused_while_the_list_cannot_be_read(row, fiskil):
    command("pause")
    fiskil.switches.faults = {"*": "401"}
    with pytest.raises(CommandError, match="stays paused until `consentdash sync` has succeeded"):
        command("resume")
    assert causes() == ["restored"]


def test_resume_changes_no_consent_without_the_servers_settings(row, settings):
    same_settings.note()
    settings.EVENTS_URL = ""
    with pytest.raises(CommandError, match="stays paused"):
        command("resume")
    assert stored(row).standing == "current"


def test_a_server_reads_the_list_at_once_and_an_admin_can_resume_only_then(row, admin):
    control.before_serving()
    answer = admin.post("/staff/sending/resume/", {"cause": "restored"}, follow=True)
    assert "has yet to catch up" in text(answer)
    assert causes() == ["restored"]
    run_due()
    assert "Endings found meanwhile 1" in text(admin.get("/staff/"))
    admin.post("/staff/sending/resume/", {"cause": "restored"})
    assert causes() == []
