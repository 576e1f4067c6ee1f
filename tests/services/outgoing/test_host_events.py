import time
from datetime import timedelta

import pytest
from django.utils import timezone
from django.utils.http import http_date

from consents.audit import COMMAND_LINE
from consents.models import Job, Revocation
from consents.services.outgoing import backoff, posting, undelivered
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, sign_in_staff, stop_sharing, stored
from tests.support.cast import OWNER, STRANGER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed", "host")


def test_revoked_goes_out_while_fiskil_is_down_and_not_again(owner, fiskil, host, clock):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.faults = {"*": "403"}
    stop_sharing(owner, consent, delete_data="on")
    registry.run_due()
    [event] = host.events
    assert set(event) == {"type", "timestamp", "data"}
    assert event["data"]["requested_at"] == event["timestamp"]
    expected = {
        "end_user_id": OWNER,
        "arrangement_id": row["arrangement_id"],
        "institution_name": "Bunyip Bank",
    }
    expected |= {"requested_by": "consumer", "delete_data": True, "reference": Revocation.objects.get().pk}
    assert expected.items() <= event["data"].items()
    fiskil.switches.faults = {}
    clock.forward(minutes=1)
    registry.run_due()
    assert (stored(row).standing, host.types) == ("revoked", ["consent.revoked"])


def test_one_consents_events_keep_their_order_and_ids_without_holding_up_others(fiskil, host, clock):
    host.status = 500
    copy_of(row := fiskil.add(OWNER, age_days=0))
    registry.run_due()
    host.status = 204
    Job.objects.update(run_at=timezone.now() + timedelta(minutes=5))
    fiskil.revoke(row["arrangement_id"])
    copy_of(row), copy_of(fiskil.add(STRANGER, age_days=0, days=900))
    registry.run_due()
    assert [event["data"]["end_user_id"] for event in host.events] == [STRANGER]
    clock.forward(minutes=5)
    registry.run_due()
    assert host.types[1:] == ["consent.granted", "consent.revoked"]
    assert host.attempts[0] == host.attempts[2]
    assert host.events[-1]["data"]["requested_by"] == "elsewhere"


def test_an_abandoned_event_cannot_be_sent_after_a_later_one(fiskil, host, keep_running):
    host.status = 500
    copy_of(row := fiskil.add(OWNER, age_days=0))
    keep_running(days=4)
    registry.run_due()
    host.status = 204
    stop_sharing(consumer(), stored(row))
    registry.run_due()
    assert host.types == ["consent.revoked"]
    assert not Job.objects.exists()
    assert actions()[-1] == "delivery.dismissed"


def test_a_redirect_is_a_failure_and_is_not_followed(fiskil, host):
    host.status = 307
    copy_of(fiskil.add(OWNER, age_days=0))
    registry.run_due()
    assert [path for path, _ in host.attempts] == ["/events"]
    assert Job.objects.get().last_error == "The host answered 307"


def test_after_three_days_it_waits_in_the_console_for_send_again(operator, fiskil, host, keep_running):
    host.stop()
    copy_of(fiskil.add(OWNER, age_days=0))
    for hours, state in ((71, "Still trying"), (2, "Given up")):
        keep_running(hours=hours)
        registry.run_due()
        sign_in_staff(operator)
        assert state in text(operator.get("/staff/"))
    host.start()
    operator.post(f"/staff/deliveries/{Job.objects.get().pk}/send-again/")
    registry.run_due()
    assert host.types == ["consent.granted"]
    assert {"event.failed", "delivery.retried"} <= set(actions())


@pytest.mark.parametrize(
    ("meanwhile", "event"), [("nothing", "expired"), ("outage", "expired"), ("renewed", "amended")]
)
def test_expiry_is_noticed_on_time_unless_fiskil_says_it_was_renewed(fiskil, host, clock, meanwhile, event):
    copy_of(row := fiskil.add(OWNER, age_days=89, days=90))
    if meanwhile == "renewed":
        fiskil.renew(row)
    fiskil.switches.faults = {"*": "html"} if meanwhile == "outage" else {}
    clock.forward(days=1, seconds=1)
    registry.run_due()
    assert host.types == [f"consent.{event}"]
    assert ("Consent expired" in text(consumer().get(f"/consents/{stored(row).pk}/"))) == (event == "expired")


@pytest.mark.slow
def test_a_host_that_takes_twelve_seconds_gets_the_event_once(fiskil, host):
    copy_of(fiskil.add(OWNER, age_days=0))
    host.seconds_to_answer = 12
    registry.run_due()
    assert host.types == ["consent.granted"]
    assert not Job.objects.filter(kind=Job.Kind.EVENT).exists()


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_pauses_every_event_for_that_long(fiskil, host, clock, as_date):
    copy_of(fiskil.add(OWNER, age_days=0)), copy_of(fiskil.add(STRANGER, age_days=0))
    host.status, host.headers = 429, {"Retry-After": http_date(time.time() + 60) if as_date else "60"}
    for _ in range(5):
        registry.run_due()
        clock.forward(seconds=10)
    assert len(host.attempts) == 1
    host.status = 204
    clock.forward(seconds=15)
    registry.run_due()
    assert len(host.events) == 2


@pytest.mark.parametrize("status, posts", [(429, 1), (502, 2), (503, 2), (500, 4), (400, 4)])
def test_all_events_back_off_only_when_the_host_is_busy_or_down(
    fiskil, host, clock, monkeypatch, status, posts
):
    monkeypatch.setitem(backoff.FIRST_AND_LONGEST_SECONDS, Job.Kind.EVENT, (60, 300))  # For a slow run.
    for number in range(4):
        copy_of(fiskil.add(f"user{number}", age_days=0))
    host.status = status
    registry.run_due()
    assert len(host.attempts) == posts
    host.status = 204
    clock.forward(seconds=61)
    registry.run_due()
    assert len(host.events) == 4


def test_a_success_that_was_under_way_does_not_cut_retry_after_short(fiskil, host, monkeypatch):
    def accept_while_another_is_refused(*event):
        backoff.start(Job.Kind.EVENT, "The host answered 429", 60)
        return posting.Answer(True, "The host answered 204")

    copy_of(fiskil.add(OWNER, age_days=0)), copy_of(fiskil.add(STRANGER, age_days=0))
    monkeypatch.setattr(posting, "post", accept_while_another_is_refused)
    registry.run_due()
    assert Job.objects.filter(kind=Job.Kind.EVENT).count() == 1


def test_send_again_ends_a_pause(fiskil, host):
    copy_of(fiskil.add(OWNER, age_days=0))
    host.status, host.headers = 503, {"Retry-After": "3600"}
    registry.run_due()
    host.status = 204
    undelivered.send_again(Job.objects.get(kind=Job.Kind.EVENT), COMMAND_LINE)
    registry.run_due()
    assert host.types == ["consent.granted"]


@pytest.mark.parametrize(
    "fault, cause",
    [("401", "answered 401"), ("down", "could not be reached"), ("slow", "did not answer within")],
)
def test_each_failure_is_a_warning_with_its_cause(fiskil, host, caplog, monkeypatch, fault, cause):
    copy_of(fiskil.add(OWNER, age_days=0))
    host.status, host.refusal = 401, "the host's own words"
    if fault == "down":
        host.stop()
    if fault == "slow":
        monkeypatch.setattr(posting, "TIMEOUT", 0.1)
        host.seconds_to_answer = 0.5
    registry.run_due()
    [warning] = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert cause in warning
    assert "consent.granted" in warning
    assert host.refusal not in caplog.text
