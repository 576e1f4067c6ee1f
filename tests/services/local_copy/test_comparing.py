"""A reconciliation passes over people for whom nothing has changed, and comes out as if it had not."""

import io

import pytest
from django.core.management import call_command
from django.utils import timezone

from consents.fiskil import FiskilError, Unavailable
from consents.fiskil.fields import rfc3339
from consents.models import Consent, EndUser, Installation
from consents.services import fiskil_calls, local_copy
from consents.services.consumer.overview import Overview
from consents.services.local_copy import merge, reconcile, refresh
from tests.support.acts import actions, consumer, stop_sharing, stored
from tests.support.cast import API, OWNER

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture
def row(fiskil, clock):
    """A consent that the next pass would pass over."""
    row = fiskil.add(OWNER)
    reconcile.sync()
    clock.forward(hours=1)
    return row


@pytest.fixture
def merged(monkeypatch):
    """Whom one more pass merges."""

    def by_a_pass(**options):
        people, apply = [], merge.apply

        def note(listings, asked_at):
            people.extend(listing.end_user_id for listing in listings)
            apply(listings, asked_at)

        with monkeypatch.context() as patch:
            patch.setattr(merge, "apply", note)
            reconcile.sync(**options)
        return people

    return by_a_pass


def reply_that_sets_out(end_user_id=OWNER):
    """Call the result to land it."""
    asked_at, listing = timezone.now(), fiskil_calls.client().consents_of(end_user_id)
    return lambda: local_copy.apply([listing], asked_at)


def slow_reply_with_other_terms(fiskil, row):
    permissions = row["permissions"]
    fiskil.amend(row, permissions=["accounts"])
    land = reply_that_sets_out()
    fiskil.amend(row, permissions=permissions)
    return land


def test_a_consent_that_was_only_used_has_that_saved_without_a_merge(fiskil, row, merged):
    fiskil.add("expired", age_days=400), fiskil.add("revoked", active=False)
    reconcile.sync()
    row["last_accessed"] = rfc3339(used_at := timezone.now())
    assert merged() == []
    assert stored(row).last_accessed == used_at


def test_a_row_that_leaves_out_when_it_was_used_keeps_the_last_time(row, merged):
    used_at = stored(row).last_accessed
    del row["last_accessed"]
    assert merged() == []
    assert stored(row).last_accessed == used_at


@pytest.mark.parametrize("drop_revoked_rows", [False, True])
def test_a_revoked_consent_comes_to_rest(fiskil, row, clock, merged, drop_revoked_rows):
    fiskil.switches.drop_revoked_rows = drop_revoked_rows
    stop_sharing(consumer(OWNER), stored(row))
    clock.forward(hours=1)
    assert merged() == []


def test_a_full_pass_merges_everybody(row, merged):
    assert merged(full=True) == [OWNER]


def test_the_command_can_ask_for_that(row):
    EndUser.objects.update(listed_email="")  # Only a merge works this out again.
    call_command("sync", stdout=io.StringIO())
    assert EndUser.objects.get().listed_email == ""
    call_command("sync", "--full", stdout=io.StringIO())
    assert EndUser.objects.get().listed_email == row["end_user_email"]


def test_a_list_that_is_now_given_as_empty_is_seen(row):
    row["account_ids"] = []
    reconcile.sync()
    assert stored(row).empty_lists == ["account_ids"]


CHANGES = {
    "consent.amended": lambda fiskil, row: fiskil.amend(row, permissions=["accounts"]),
    "consent.renewed": lambda fiskil, row: fiskil.renew(row),
    "consent.revoked": lambda fiskil, row: fiskil.revoke(row["arrangement_id"]),
    "consent.granted": lambda fiskil, row: fiskil.add(OWNER),
    "consent.unlisted": lambda fiskil, row: fiskil.consents.clear(),
}


@pytest.mark.parametrize("action", CHANGES)
def test_a_change_at_fiskil_is_seen(fiskil, row, action):
    CHANGES[action](fiskil, row)
    reconcile.sync()
    assert actions("consent") == ["consent.granted", action]


def test_a_new_address_is_seen(fiskil, row):
    row["end_user_email"] = "new@example.com"
    reconcile.sync()
    assert EndUser.objects.get().email == "new@example.com"


def test_an_expiry_is_seen_although_the_row_is_the_same(row, clock):
    clock.forward(days=300)
    reconcile.sync()
    assert stored(row).standing == "expired"


def test_a_change_to_the_copy_by_any_writer_is_seen(row):
    Consent.objects.update(institution_name="Another Bank")
    reconcile.sync()
    assert stored(row).institution_name == row["institution_name"]


def test_new_reminder_days_are_seen(row, settings):
    settings.REMINDER_DAYS = [3]
    reconcile.sync()
    assert (stored(row).expires_at - stored(row).remind_at).days == 3


def test_a_row_of_an_earlier_term_becomes_a_doubt_after_the_lag(fiskil, row, clock):
    earlier = dict(row)
    fiskil.renew(row)
    clock.forward(hours=1)
    reconcile.sync()
    row.update(earlier)
    reconcile.sync(), reconcile.sync()
    clock.forward(minutes=6)
    reconcile.sync()
    assert stored(row).unlisted_since is not None


def test_an_unreadable_row_is_counted_by_every_pass(fiskil):
    fiskil.add(OWNER, active={"unexpected": "shape"})
    assert [reconcile.sync().unreadable_rows for _ in range(3)] == [1, 1, 1]


def test_pages_date_the_copy_from_the_pass(row):
    synced_at = reconcile.sync().synced_at
    assert Overview([OWNER]).checked_at == synced_at
    assert not Overview([OWNER]).is_stale
    assert not refresh.is_stale(EndUser.objects.get())


def test_the_api_dates_the_copy_from_the_pass_during_an_outage(fiskil, row, client):
    synced_at = reconcile.sync().synced_at
    fiskil.switches.faults = {"list": "503"}
    reply = client.get("/api/v1/consent", {"end_user_id": OWNER}, headers=API)
    assert reply["X-Consentdash-Checked-At"] == rfc3339(synced_at)


def test_an_interrupted_pass_dates_nobody_whom_it_has_not_compared(row):
    def interrupt(read, saved):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reconcile.sync(interrupt)
    assert Overview([OWNER]).is_stale


def test_a_pass_clears_a_failed_check(fiskil, row):
    fiskil.switches.faults = {"list": "503"}
    refresh.if_possible(OWNER)
    fiskil.switches.faults = {}
    reconcile.sync()
    assert not Overview([OWNER]).check_failed


def test_a_check_that_fails_after_a_later_pass_is_no_failure(row, monkeypatch):
    def fail_slowly(question, until):
        reconcile.sync()
        raise Unavailable("Too slow")

    monkeypatch.setattr(fiskil_calls, "ask", fail_slowly)
    with pytest.raises(FiskilError):
        refresh.refresh(OWNER)
    assert not Overview([OWNER]).check_failed


def test_a_slow_earlier_reply_loses_to_a_pass_that_found_no_news(fiskil, row):
    land = slow_reply_with_other_terms(fiskil, row)
    reconcile.sync()
    land()
    assert actions("consent") == ["consent.granted"]


def test_a_slow_earlier_reply_that_lands_after_its_turn_in_a_pass_loses_too(fiskil, row):
    land = slow_reply_with_other_terms(fiskil, row)
    reconcile.sync(lambda read, saved: saved and land())
    assert stored(row).permissions == row["permissions"]


def test_a_pass_does_not_date_somebody_whom_an_earlier_reply_adds_afterwards(fiskil, clock):
    fiskil.add(OWNER)
    land = reply_that_sets_out()
    clock.forward(hours=1)
    fiskil.consents.clear()
    reconcile.sync()
    land()
    assert Overview([OWNER]).is_stale


def test_a_slow_pass_does_not_take_back_the_date_of_a_later_one(row):
    later = []
    reconcile.sync(lambda read, saved: later or later.append(reconcile.sync().synced_at))
    assert Installation.get().synced_at == later[0]
