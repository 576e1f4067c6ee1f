import time
from datetime import timedelta
from itertools import count
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from consents.fiskil import Unavailable, pacing
from consents.models import AuditEntry, Consent, EndUser, Job, Revocation
from consents.services.local_copy import reconcile, refresh
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing, stored
from tests.support.cast import OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


@pytest.mark.slow
def test_a_first_import_of_10000_old_consents_tells_nobody(fiskil, mail, host):
    for number in range(10_000):
        fiskil.add(f"user{number // 3}", age_days=(200, 200, 400)[number % 3], active=number % 7 != 0)
    call_command("sync")
    registry.run_due()
    assert Consent.objects.count() == 10_000
    assert not mail.messages
    assert not host.attempts
    assert not Job.objects.exists()


@pytest.mark.parametrize("was_in_the_copy", [True, False])
def test_a_row_that_names_nobody_is_not_taken_for_an_absence(fiskil, was_in_the_copy):
    row = fiskil.add(OWNER)
    if was_in_the_copy:
        copy_of(row)
    row["end_user_id"] = None
    if not was_in_the_copy:
        refresh.refresh(OWNER)
    reconcile.sync()
    assert EndUser.objects.get(pk=OWNER).unreadable_rows == 1
    assert "consent.unlisted" not in actions()


def test_a_pass_that_a_wrong_clock_dated_tomorrow_makes_no_copy_fresh(fiskil):
    copy_of(fiskil.add(OWNER))
    EndUser.objects.update(checked_at=timezone.now() + timedelta(days=1))
    assert refresh.is_stale(EndUser.objects.get())
    assert reconcile.sync().synced_at == EndUser.objects.get().checked_at


def test_an_interrupted_sync_is_safe_to_repeat(fiskil):
    def interrupt(read, saved):
        if saved:
            raise KeyboardInterrupt

    for number in range(rows := reconcile.COMPARED_ROWS + 100):
        fiskil.add(f"user{number}")
    with pytest.raises(KeyboardInterrupt):
        reconcile.sync(interrupt)
    assert Consent.objects.count() == reconcile.COMPARED_ROWS
    reconcile.sync(), reconcile.sync()
    assert Consent.objects.count() == AuditEntry.objects.count() == rows


def test_a_failed_sync_names_the_cause_and_marks_nothing_missing(fiskil):
    copy_of(row := fiskil.add(OWNER))
    fiskil.switches.faults = {"list": "403"}
    with pytest.raises(CommandError, match=r"403 .*error id err-"):
        call_command("sync")
    assert stored(row).unlisted_since is None


def test_an_old_and_a_new_row_on_different_pages_are_one_current_consent(fiskil):
    fiskil.switches.max_page_size = 1
    fiskil.add(OWNER, arrangement_id="same", active=False)
    for number in range(reconcile.BATCH_ROWS):
        fiskil.add(f"user{number}", active=False)
    row = fiskil.add(OWNER, arrangement_id="same")
    reconcile.sync()
    assert stored(row).standing == "current"
    assert AuditEntry.objects.filter(end_user_id=OWNER).count() == 1


def test_a_long_sync_does_not_undo_what_happened_meanwhile(fiskil):
    row = fiskil.add(OWNER)

    def meanwhile(read, saved):
        if not saved:
            fiskil.renew(row, days=50)
            copy_of(row)

    reconcile.sync(meanwhile)
    assert stored(row).duration == 50 * 86400


def test_a_lost_webhook_is_made_up_for_on_schedule_and_only_once(fiskil, clock, settings):
    row = fiskil.add(OWNER)
    for _ in range(2):
        registry.schedule_periodic()
        registry.run_due()
    assert fiskil.calls["list"] == 1
    fiskil.revoke(row["arrangement_id"])
    clock.forward(minutes=settings.RECONCILE_MINUTES + 1)
    registry.run_due()
    assert actions("consent") == ["consent.granted", "consent.revoked"]


def test_sandbox_keys_tell_nobody_confirm_nothing_and_warn_staff(operator, fiskil, mail, host, clock):
    rows = [fiskil.add(f"user{number}") for number in range(3)]
    reconcile.sync()
    fiskil.switches.sandbox_keys = True
    reconcile.sync()
    assert "no longer lists many current consents (3)" in text(operator.get("/staff/"))
    registry.run_due()
    assert not host.attempts
    stop_sharing(consumer("user0"), stored(rows[0]))
    clock.forward(days=100)
    reconcile.sync(), registry.run_due()
    assert Revocation.objects.get().is_open
    assert not mail.messages
    fiskil.switches.sandbox_keys = False
    clock.forward(minutes=5)
    assert reconcile.sync().vanished == 0
    registry.run_due()
    assert [stored(row).standing for row in rows] == ["revoked", "current", "current"]
    assert not Consent.objects.exclude(unlisted_since=None).exists()


@pytest.fixture
def ten_pages(fiskil, clock, monkeypatch):
    """Waiting moves the clock."""
    monkeypatch.setattr(pacing, "time", SimpleNamespace(sleep=clock.shift, monotonic=time.monotonic))
    fiskil.switches.max_page_size, fiskil.switches.retry_after = 1, "2"
    for number in range(10):
        fiskil.add(f"user{number}")


def test_a_rate_limit_is_waited_out_and_the_reading_goes_on_from_that_page(fiskil, ten_pages):
    fiskil.switches.rate_limit = (4, 3)
    assert reconcile.sync().synced_rows == 10
    assert fiskil.calls["list"] < 15


def test_each_page_is_followed_by_a_pause_as_long_as_it_took(monkeypatch):
    pauses = []
    monkeypatch.setattr(pacing, "time", SimpleNamespace(sleep=pauses.append, monotonic=count().__next__))
    pacer = pacing.Pacer()
    for _ in range(3):
        pacer.fetch(lambda: [pacing.time.monotonic() for _ in range(3)])
    assert pauses == [3, 3]  # Of four seconds, one has passed before the pause.


def test_once_limited_the_reading_leaves_room_for_a_revocation(fiskil, ten_pages):
    for number in range(10, 20):
        fiskil.add(f"user{number}")
    fiskil.switches.rate_limit = (5, 3)
    room = []

    def look_at_the_quota(read, saved):
        room.append(5 - sum(moment > time.time() - 3 for moment in fiskil.recent_calls))

    reconcile.sync(look_at_the_quota)
    assert min(room[10:]) >= 1


def test_an_outage_part_way_is_waited_out(fiskil, ten_pages, clock, monkeypatch):
    def fail_after_five_pages(read, saved):
        if (read, saved) == (5, 0):
            fiskil.switches.faults = {"list": "503"}

    def recover_in_a_long_wait(seconds):
        if seconds >= 2:
            fiskil.switches.faults = {}

    monkeypatch.setattr(pacing.time, "sleep", recover_in_a_long_wait)
    assert reconcile.sync(fail_after_five_pages).synced_rows == 10


def test_an_outage_that_lasts_ends_the_reading_with_nothing_saved(fiskil, ten_pages):
    def fail_after_a_page(read, saved):
        fiskil.switches.faults, fiskil.switches.retry_after = {"list": "429"}, "60"

    with pytest.raises(Unavailable):
        reconcile.sync(fail_after_a_page)
    assert not Consent.objects.exists()
