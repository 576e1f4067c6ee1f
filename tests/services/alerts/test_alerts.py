import json
import re
import shutil
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from consents.models import BulkBatch, Disposal, EndUser, Installation, Job, Pause, Revocation
from consents.services import job_queue, pause
from consents.services.alerts import conditions
from consents.services.console import disk
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, sign_in_staff, stop_sharing
from tests.support.cast import OWNER
from tests.support.disposals import new_disposal
from tests.support.environment import METRICS_KEY
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed", "fiskil")
UNCONFIRMED = "Some revocations have been unconfirmed for over 15 minutes"


@pytest.fixture(autouse=True)
def channels(mail, chat, settings, monkeypatch):
    monkeypatch.setattr(disk, "LEAST_FREE_BYTES", 0)  # Whatever room this machine has.
    settings.ALERT_EMAILS, settings.ALERT_URLS = ["ops@host.example"], [chat.url]
    settings.EMAIL_KINDS = []


@pytest.fixture
def after(clock):
    """As a worker that has just restarted."""

    def work(**length):
        clock.forward(**length)
        registry.schedule_periodic()
        registry.run_due()

    return work


def alerts(channel, about=""):
    subjects = [subject.removeprefix("[consentdash] ") for subject in channel.subjects]
    return [subject for subject in subjects if "checkpoint" not in subject and about in subject]


def unconfirmed_revocation(fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.stubborn = [row["arrangement_id"]]
    stop_sharing(consumer(), consent)
    return row


def test_people_are_told_once_at_the_start_then_daily_and_once_at_the_end(fiskil, mail, chat, after):
    row = unconfirmed_revocation(fiskil)
    after(minutes=14)
    assert alerts(chat) == []
    after(minutes=2), after(minutes=2), after(hours=23)
    assert alerts(chat) == [f"{UNCONFIRMED} (1)"]
    after(hours=1)
    fiskil.switches.stubborn = []
    after(minutes=6), after(minutes=2), after(days=2)
    assert alerts(chat) == [f"{UNCONFIRMED} (1)", f"Still: {UNCONFIRMED} (1)", f"Resolved: {UNCONFIRMED}"]
    assert alerts(mail) == alerts(chat)
    everything = json.dumps(chat.messages)
    assert "/staff/" in everything
    for private in (OWNER, row["arrangement_id"], row["institution_name"], Revocation.objects.get().pk):
        assert private not in everything


def near_deadline(fiskil, settings):
    unconfirmed_revocation(fiskil)
    Revocation.objects.update(due_on=timezone.localdate())


def untold_request(fiskil, settings):
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)), delete_data="on")


def disposal(**fields):
    def cause(fiskil, settings):
        settings.DISPOSAL_DAYS = 30
        new_disposal(fiskil)
        Disposal.objects.update(**{name: value() for name, value in fields.items()})

    return cause


def unreachable_disposal(fiskil, settings):
    disposal(due_at=lambda: timezone.now() + timedelta(days=1))(fiskil, settings)
    settings.API_KEYS = []


def failing_job(kind, run_in):
    def cause(fiskil, settings):
        payload = {"consents": [str(copy_of(fiskil.add(OWNER)).pk)]}
        run_at = run_in and timezone.now() + run_in
        Job.objects.create(kind=kind, key="key", payload=payload, last_error="Refused", run_at=run_at)

    return cause


def stalled_batch(fiskil, settings):
    now = timezone.now()
    batch = BulkBatch.objects.create(state="running", reference="BULK-1", received_at=now, row_count=1)
    Job.objects.create(kind="bulk_revoke", key=str(batch.pk), run_at=now + LATER)


def vanished(fiskil, settings):
    copy_of(fiskil.add(OWNER))
    fiskil.switches.sandbox_keys = True


def nearly_full_disk(fiskil, settings):
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL's disk cannot be seen from here")
    disk.LEAST_FREE_BYTES = shutil.disk_usage(disk.sqlite_file()).total


def new_keys(fiskil, settings):
    copy_of(fiskil.add(OWNER))
    settings.FISKIL_CLIENT_ID = "another"


def wrong_clock(fiskil, settings):
    fiskil.switches.clock_ahead = 3600


def mass_change(fiskil, settings):
    Installation.note(held_changes=1)
    job_queue.enqueue(Job.Kind.RECONCILE, "periodic", after=LATER.total_seconds())


def paused(cause):
    return lambda *_: pause.start(Pause.Cause(cause))


LATER = timedelta(minutes=50)
CAUSES = {
    "paused_first_import": paused("first_import"),
    "paused_by_hand": paused("by_hand"),
    "paused_restored": paused("restored"),
    "paused_moved": paused("moved"),
    "paused_new_keys": new_keys,
    "paused_wrong_clock": wrong_clock,
    "mass_change_held": mass_change,
    "consents_vanishing": vanished,
    "audit_chain_damaged": lambda *_: Installation.note(verification_problem="Row 3 was changed"),
    "disk_nearly_full": nearly_full_disk,
    "revocations_near_deadline": near_deadline,
    "revocations_unconfirmed": lambda fiskil, _: unconfirmed_revocation(fiskil),
    "batches_stalled": stalled_batch,
    "deletion_requests_untold": untold_request,
    "events_failing": failing_job("event", LATER),
    "mail_failing": failing_job("mail", LATER),
    "mail_given_up": failing_job("mail", None),
    "checks_given_up": failing_job("webhook", None),
    "disposals_overdue": disposal(due_at=timezone.now),
    "disposals_to_review": disposal(state=lambda: "retained", review_on=timezone.localdate),
    "disposals_unreachable": unreachable_disposal,
    "reconciliation_failing": lambda fiskil, _: fiskil.switches.faults.update({"list": "403"}),
    "alerts_failing": failing_job("alert", LATER),
}


@pytest.mark.parametrize(
    "condition",
    [each for each in conditions.CONDITIONS if each is not conditions.NO_WORKER],
    ids=lambda each: each.key,
)
def test_the_overview_the_metrics_and_the_alerts_agree(condition, fiskil, settings, viewer, chat, after):
    def is_shown():
        metrics = viewer.get("/metrics", headers={"Authorization": f"Bearer {METRICS_KEY}"}).text
        return [
            condition.headline in text(sign_in_staff(viewer).get("/staff/")),
            f'consentdash_needs_a_person{{condition="{condition.key}"}} 1.0' in metrics,
            alerts(chat, condition.headline) == [f"{condition.headline} (1)"],
        ]

    assert is_shown() == [False] * 3
    CAUSES[condition.key](fiskil, settings)
    after(minutes=1), after(minutes=16)
    assert is_shown() == [True] * 3
    assert viewer.get(condition.path).status_code == 200


@pytest.mark.parametrize(
    ("kind", "key"), [("event", "events_failing"), ("alert", "alerts_failing"), ("mail", "mail_given_up")]
)
def test_a_message_that_was_given_up_on_counts_at_once(fiskil, settings, kind, key):
    failing_job(kind, None)(fiskil, settings)
    assert messages_found() == {key: 1}


@pytest.mark.parametrize(
    ("kind", "key"), [("event", "events_failing"), ("mail", "mail_failing"), ("sign_in_link", "mail_failing")]
)
def test_a_message_that_is_being_retried_counts_after_five_minutes(fiskil, settings, clock, kind, key):
    failing_job(kind, LATER)(fiskil, settings)
    clock.forward(minutes=4)
    assert messages_found() == {}
    clock.forward(minutes=2)
    assert messages_found() == {key: 1}


def messages_found():
    found = {finding.condition.key: finding.number for finding in conditions.check_all() if finding.number}
    return {key: number for key, number in found.items() if key != conditions.NO_WORKER.key}


@pytest.mark.skipif(connection.vendor != "sqlite", reason="It reads SQLite's plan")
def test_no_condition_reads_through_a_backlog_that_it_does_not_count(django_assert_max_num_queries):
    with django_assert_max_num_queries(30) as queries:
        conditions.check_all()
    with connection.cursor() as cursor:
        plans = str([cursor.execute(f"EXPLAIN QUERY PLAN {query['sql']}").fetchall() for query in queries])
    assert "revocation_deadline (state=? AND due_on<?)" in plans
    assert "job_retried (kind=? AND created_at<?)" in plans
    assert "job_failing" not in plans


def disputed_ending(fiskil, clock):
    copy_of(row := fiskil.add(OWNER))
    for is_active in (False, True):
        row["active"] = is_active
        copy_of(row)


def reopened_revocation(fiskil, clock):
    stop_sharing(consumer(), copy_of(row := fiskil.add(OWNER)))
    row["active"], fiskil.switches.stubborn = True, [row["arrangement_id"]]
    copy_of(row)


def notice_of_an_unlisted_consent(fiskil, clock):
    copy_of(fiskil.add(OWNER))
    clock.forward(days=91)
    fiskil.switches.missing_row_rate = 1


def receipt_for_an_unchecked_address(fiskil, clock):
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)))
    EndUser.objects.update(is_email_in_doubt=True)
    fiskil.delete_end_user(OWNER)


@pytest.mark.parametrize(
    "cause",
    [disputed_ending, reopened_revocation, notice_of_an_unlisted_consent, receipt_for_an_unchecked_address],
)
def test_a_message_that_we_are_holding_back_is_not_called_failing(fiskil, settings, clock, cause):
    settings.EMAIL_KINDS = ["withdrawal", "notice"]
    cause(fiskil, clock)
    registry.run_due()
    clock.forward(minutes=6)
    assert Job.objects.filter(kind__in=Job.MAIL_KINDS, last_error__gt="").exists()
    assert "mail_failing" not in messages_found()


def test_a_message_that_was_held_back_and_then_fails_is_called_failing(fiskil, mail, settings, clock, after):
    settings.EMAIL_KINDS = ["withdrawal"]
    reopened_revocation(fiskil, clock)
    registry.run_due()
    fiskil.switches.stubborn, mail.answers["MAIL"] = [], "451 4.3.0 Try later"
    after(minutes=6), after(minutes=6)
    assert messages_found()["mail_failing"] == 1


@pytest.mark.parametrize("broken", ["mail", "chat"])
def test_a_failing_channel_holds_up_no_other_and_catches_up(fiskil, mail, chat, after, caplog, broken):
    unconfirmed_revocation(fiskil)
    if broken == "mail":
        mail.answers["MAIL"] = "451 4.3.0 Try later"
    else:
        chat.status = 500
    after(minutes=16)
    working, failing = (chat, mail) if broken == "mail" else (mail, chat)
    assert (len(alerts(working)), len(alerts(failing))) == (1, 0)
    assert "private-token" not in caplog.text + str(list(Job.objects.values()))
    mail.answers, chat.status = {}, 200
    after(minutes=1)
    assert alerts(failing) == alerts(working)


def test_the_daily_checkpoint_verifies_the_chain(fiskil, mail, chat, after, tmp_path, capsys):
    copy_of(fiskil.add(OWNER))
    after(minutes=1), after(hours=23), after(hours=2)
    assert chat.subjects == mail.subjects == ["[consentdash] Daily audit checkpoint"] * 2
    (checkpoint := tmp_path / "checkpoint.json").write_text(re.search(r"\{.*\}", mail.body())[0])
    call_command("audit", "verify", "--checkpoint", str(checkpoint))
    assert "1 row" in capsys.readouterr().out


def test_the_heartbeat_is_fetched_once_a_minute_and_a_failure_is_logged(settings, chat, after, caplog):
    settings.HEARTBEAT_URL = chat.heartbeat_url
    after(seconds=0), after(seconds=30), after(seconds=31)
    assert chat.beats == 2
    chat.status = 404
    after(minutes=1)
    assert "The heartbeat failed: it was answered 404" in caplog.text
