import ipaddress
import json
import logging

import pytest
from django.db import connection
from prometheus_client.parser import text_string_to_metric_families

from consentdash.monitoring.logs import JsonFormatter, ReadableFormatter
from consents.models import AuditEntry, Consent, statistics
from consents.services.local_copy import reconcile
from consents.services.worker import registry
from tests.support.acts import copy_of, stop_sharing
from tests.support.cast import OWNER, host_token
from tests.support.environment import API_KEY, METRICS_KEY

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


def test_readiness_needs_migrations_but_not_fiskil_or_the_public_host_name(client, fiskil):
    fiskil.switches.faults = {"*": "503"}
    assert client.get("/readyz", HTTP_HOST="10.1.2.3").status_code == 200
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM django_migrations WHERE app = 'consents'")
    assert (client.get("/readyz").status_code, client.get("/healthz").status_code) == (503, 200)


def test_metrics_tell_of_an_unconfirmed_revocation(owner, fiskil, clock):
    consent = copy_of(fiskil.add(OWNER))
    reconcile.sync()
    fiskil.switches.faults = {"revoke": "403"}
    stop_sharing(owner, consent)
    clock.forward(minutes=10)
    registry.run_due()
    page = owner.get("/metrics", headers={"Authorization": f"Bearer {METRICS_KEY}"}).text
    values = {
        (sample.name.removeprefix("consentdash_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(page)
        for sample in family.samples
    }
    assert values["oldest_unconfirmed_revocation_age_seconds",] >= 600
    assert (
        values["worker_heartbeat_timestamp_seconds",] - values["last_reconciliation_timestamp_seconds",]
        >= 600
    )
    assert values["fiskil_calls_total", "revoke", "refused"] == 2
    assert values["queue_depth", "revoke", "waiting"] == 1


@pytest.mark.parametrize(
    ("trusted", "forwarded", "believed"),
    [
        ("192.0.2.1", "198.51.100.7", "127.0.0.1"),
        ("127.0.0.1", "6.6.6.6, 198.51.100.7", "198.51.100.7"),
        ("127.0.0.0/8", "198.51.100.7, 127.0.0.9", "198.51.100.7"),
        ("127.0.0.1", "=cmd()", "127.0.0.1"),
    ],
)
def test_forwarded_addresses_are_believed_only_from_a_listed_proxy(
    owner, fiskil, settings, trusted, forwarded, believed
):
    settings.TRUSTED_PROXIES = [ipaddress.ip_network(trusted)]
    owner.post(f"/consents/{copy_of(fiskil.add(OWNER)).pk}/revoke/", headers={"X-Forwarded-For": forwarded})
    assert AuditEntry.objects.get(action="revocation.requested").client_address == believed


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps its own statistics")
def test_sqlite_finds_one_persons_rows_by_their_index(fiskil):
    for number in range(statistics.FEWEST_ROWS):
        fiskil.add(f"user{number}")
    reconcile.sync()
    theirs = Consent.objects.filter(end_user__in=[OWNER, "bob"], standing="current").order_by("pk")
    trail = AuditEntry.objects.filter(end_user_id__in=[OWNER], actor="a", action="b").order_by("-at", "-seq")
    assert "(end_user_id=?)" in theirs.explain()
    assert "(end_user_id=?)" in trail.explain()


def test_a_traceback_loses_its_tokens_secrets_and_emails():
    private = [host_token(), API_KEY, "jo.citizen@example.com", "jo%40example.com", "opaque-link-value"]
    error = ValueError("{} {} {} {} /enter/?token={}".format(*private))
    record = logging.LogRecord("library", logging.ERROR, "", 0, str(error), (), (ValueError, error, None))
    line = JsonFormatter().format(record)
    assert json.loads(line)["exception"].count("[removed]") == 5
    assert not any(each in line for each in private)


def test_a_line_at_a_terminal_is_as_private_and_stays_one_line():
    message = f"{API_KEY} for alice@example.com\n\x1b[2Jforged"
    line = ReadableFormatter().format(logging.LogRecord("library", logging.ERROR, "", 0, message, (), None))
    assert line.endswith(" error: [removed] for [removed]  [2Jforged")
