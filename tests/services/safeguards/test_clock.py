"""A wrong clock ends nothing, and delays no request."""

import time
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.management import CommandError
from django.utils import timezone

from consents import clock as true_clock
from consents.models import AuditEntry, Consent, Disposal, EndUser, Job, Revocation
from consents.services import job_queue, throttle
from consents.services.local_copy import reconcile
from consents.services.outgoing import backoff
from consents.services.worker import registry
from consents.services.worker.registry import run_due
from tests.support import disposals as data
from tests.support.accidents import causes, command, our_clock_out
from tests.support.acts import copy_of, stop_sharing, stored
from tests.support.cast import API, OWNER

pytestmark = pytest.mark.usefixtures("installed")

A_YEAR = {"days": 366}


@pytest.fixture
def row(fiskil, clock, monkeypatch):
    """One live consent, in an installation whose worker is running."""
    true_time = SimpleNamespace(monotonic=lambda: time.time() + fiskil.switches.clock_ahead)
    monkeypatch.setattr(true_clock, "time", true_time)
    listed = fiskil.add(OWNER)
    registry.schedule_periodic()
    run_due()
    return listed


@pytest.fixture(params=[True, False], ids=["with a Date", "with no Date"])
def any_fiskil(fiskil, request):
    fiskil.switches.sends_date = request.param
    return fiskil


def revoke(client, row):
    return client.delete(f"/api/v1/consent/{row['arrangement_id']}", headers=API)


def test_a_year_ahead_nothing_ends_and_nobody_is_told(row, fiskil, clock, host, mail, disposals):
    with our_clock_out(fiskil, clock, **A_YEAR):
        run_due()
        copy_of(row)
        assert causes() == ["wrong_clock"]
        with pytest.raises(CommandError, match="clock is over five minutes from Fiskil's"):
            command("sync")
        assert "stays paused until the clock is right" in command("resume")
    clock.forward(seconds=20)
    run_due()
    assert (causes(), stored(row).standing) == ([], "current")
    assert (host.types, mail.messages, Disposal.objects.count()) == ([], [], 0)


def test_weeks_ahead_no_reminder_or_notice_is_sent_or_skipped(row, fiskil, clock, mail):
    before = Consent.objects.values("remind_at", "quiet_since").get()
    with our_clock_out(fiskil, clock, days=250):
        run_due()
    clock.forward(seconds=20)
    run_due()
    assert (mail.messages, Consent.objects.values("remind_at", "quiet_since").get()) == ([], before)


@pytest.mark.parametrize("error", [A_YEAR, {"hours": -1}])
def test_a_request_is_carried_out_and_dated_by_fiskils_clock(row, fiskil, clock, host, client, error):
    clock.forward(seconds=20)
    asked_at = timezone.now()
    with our_clock_out(fiskil, clock, **error):
        run_due()
        true_clock.hear(timezone.now())  # As in a web process, which has not asked Fiskil since.
        assert revoke(client, row).status_code == 204
        run_due()
    times = [Revocation.objects.get().requested_at, AuditEntry.objects.get(action="revocation.requested").at]
    assert all(abs(moment - asked_at) < timedelta(minutes=1) for moment in times)
    assert (row["active"], Revocation.objects.get().state, host.types) == (
        False,
        "confirmed",
        ["consent.revoked"],
    )


def test_if_fiskils_is_the_wrong_clock_nothing_expires_by_it(row, fiskil, clock, disposals):
    fiskil.switches.clock_ahead = 366 * 86400
    job_queue.enqueue(Job.Kind.REFRESH, OWNER)
    run_due()
    assert (causes(), stored(row).standing) == (["wrong_clock"], "current")


def test_four_minutes_out_is_near_enough(row, fiskil):
    fiskil.switches.clock_ahead = 240
    copy_of(row)
    assert causes() == []


def test_with_no_date_a_wrong_expiry_is_undone_and_the_real_ending_is_told(
    row, fiskil, clock, host, disposals
):
    fiskil.switches.sends_date = False
    with our_clock_out(fiskil, clock, **A_YEAR):
        run_due()
        assert (causes(), stored(row).standing) == ([], "expired")
    run_due()
    assert (stored(row).standing, data.listed(state="due")) == ("current", [])
    data.revoke_at_bank(fiskil, row)
    run_due()
    assert host.types[-1] == "consent.revoked"


def test_a_revocation_tried_a_year_ahead_is_retried_within_five_minutes(any_fiskil, row, clock, client):
    any_fiskil.switches.faults = {"revoke": "503"}
    revoke(client, row)
    with our_clock_out(any_fiskil, clock, **A_YEAR):
        run_due()
    any_fiskil.switches.faults = {}
    clock.forward(minutes=5)
    run_due()
    assert (any_fiskil.deleted, Revocation.objects.get().state) == ([row["arrangement_id"]], "confirmed")


def test_a_revocation_is_retried_within_five_minutes_of_the_clock_going_back(any_fiskil, row, clock, client):
    any_fiskil.switches.faults = {"revoke": "503"}
    revoke(client, row)
    any_fiskil.switches.faults = {}
    with our_clock_out(any_fiskil, clock, hours=-1):
        run_due()
        clock.forward(minutes=5)
        run_due()
        assert not row["active"]


def test_a_request_dated_in_the_future_is_still_confirmed(row, fiskil, clock, owner):
    fiskil.switches.faults = {"revoke": "503"}
    stop_sharing(owner, stored(row))
    next_year = timezone.now() + timedelta(**A_YEAR)
    Revocation.objects.update(requested_at=next_year, received_at=next_year, covers_until=next_year)
    Job.objects.filter(kind="revoke").update(run_at=next_year, leased_until=next_year)
    fiskil.switches.faults = {}
    run_due()
    assert Revocation.objects.get().state == "confirmed"
    assert Revocation.objects.get().covers_until <= timezone.now()


def test_a_backlog_from_the_future_is_brought_back_all_at_once(django_assert_max_num_queries):
    next_year = timezone.now() + timedelta(**A_YEAR)
    Job.objects.bulk_create(Job(kind="event", key=number, run_at=next_year) for number in range(20))
    with django_assert_max_num_queries(2):
        job_queue.bring_back({})
    assert not Job.objects.filter(run_at__gt=timezone.now())


@pytest.mark.parametrize(
    ("kind", "hours_off", "is_brought_back"),
    [("verify", 23, False), ("verify", 25, True), ("event", 23, True), ("event", 0.9, False)],
)
def test_a_job_is_brought_back_only_from_beyond_its_kinds_longest_wait(kind, hours_off, is_brought_back):
    Job.objects.create(kind=kind, key="waiting", run_at=timezone.now() + timedelta(hours=hours_off))
    registry.sweep()
    assert (Job.objects.get(key="waiting").run_at <= timezone.now()) == is_brought_back


def test_a_reconciliation_pulls_back_the_times_that_would_silence_mail(row, fiskil, disposals):
    disposal = data.new_disposal(fiskil, "somebody")
    next_year = timezone.now() + timedelta(**A_YEAR)
    Consent.objects.update(quiet_since=next_year, reminded_at=next_year, remind_at=None)
    EndUser.objects.update(last_visit_at=next_year)
    Disposal.objects.update(opened_at=next_year, due_at=next_year)
    reconcile.sync()
    consent = stored(row)
    assert max(consent.quiet_since, consent.end_user.last_visit_at) <= timezone.now()
    assert consent.remind_at == consent.expires_at - timedelta(days=30)
    assert Disposal.objects.get().due_at - disposal.due_at < timedelta(minutes=1)


def test_a_back_off_and_a_throttle_from_the_future_are_over(clock):
    clock.forward(**A_YEAR)
    backoff.start(Job.Kind.MAIL, "Refused", 30)
    throttle.allows("sign-in", "ana", times=1, seconds=60)
    clock.forward(days=-366)
    backoff.wait_until_over(Job.Kind.MAIL)
    assert throttle.allows("sign-in", "ana", times=1, seconds=60)
