"""Fiskil does not list the consent."""

from datetime import timedelta

import pytest

from consents.services.local_copy.transitions import evidence

from .story import DAY, ENDED, EXPIRY, GIVEN_AT, LAG, OLIVE, SECOND, START, TICK, Story


def test_a_doubt_is_noted_once_and_ends_when_the_row_returns():
    story = Story()
    assert story.not_listed() == ["consent.unlisted"]
    since = story.now
    assert story.not_listed() == []
    assert story.consent.missed_at == story.consent.unlisted_since == since
    assert story.listed() == ["consent.relisted"]
    assert story.consent.missed_at is story.consent.unlisted_since is None


def test_an_expired_consent_comes_and_goes_unremarked():
    story = Story(expires_at=START)
    assert story.not_listed() + story.listed(expires_at=START) == []


def test_a_webhook_and_a_missing_row_end_it_as_of_the_webhook():
    story = Story()
    story.announced()
    published_at = story.now
    assert story.not_listed() == ["consent.revoked"]
    consent = story.consent
    assert (consent.active, consent.inactive_seen_at, consent.end_announced_at) == (False, published_at, None)
    assert consent.unlisted_since == story.now


def test_they_also_confirm_a_revocation():
    story = Story()
    story.stopped(), story.announced()
    assert story.not_listed() == ["revocation.confirmed"]


@pytest.mark.parametrize(
    ("began_at", "published_at", "is_kept"),
    [
        (START, START, True),
        (START, START - TICK, False),
        (START, START.replace(microsecond=0), True),
        (START, START.replace(microsecond=0) - SECOND, False),
        (GIVEN_AT, START - LAG, True),
        (GIVEN_AT, START - LAG - TICK, False),
    ],
)
def test_a_webhook_from_before_this_term_or_long_before_we_saw_it_live_is_ignored(
    began_at, published_at, is_kept
):
    story = Story(last_consent=began_at)
    story.announced(published_at)
    assert (story.consent.end_announced_at == published_at) is is_kept


@pytest.mark.parametrize(("renewal", "is_kept"), [({"last_consent": None}, False), ({}, True)])
def test_after_an_undated_renewal_any_earlier_webhook_is_ignored(renewal, is_kept):
    story = Story()
    story.listed(expires_at=EXPIRY + DAY, **renewal)
    story.announced(story.now - TICK)
    assert bool(story.consent.end_announced_at) is is_kept


@pytest.mark.parametrize(("published_at", "waits"), [(START - TICK, True), (START, False)])
def test_a_webhook_from_before_we_saw_an_undated_term_waits_out_the_lag(published_at, waits):
    story = Story(last_consent=None)
    story.announced(published_at)
    assert story.not_listed() == ([] if waits else ["consent.revoked"])
    assert story.wait(LAG).not_listed() == (["consent.revoked"] if waits else [])


@pytest.mark.parametrize(
    ("later", "fields", "is_kept"),
    [
        (LAG, {}, True),
        (LAG + TICK, {}, False),
        (TICK, {"last_consent": None, "expires_at": EXPIRY + DAY}, False),
        (TICK, {"last_consent": START + LAG}, False),
    ],
)
def test_a_live_row_outweighs_a_webhook_after_the_lag_or_in_another_term(later, fields, is_kept):
    story = Story()
    story.announced()
    story.wait(later).listed(**fields)
    assert bool(story.consent.end_announced_at) is is_kept
    assert is_kept or story.consent.end_announced_at is None


@pytest.mark.parametrize(
    ("is_missing", "after_our_delete", "state"),
    [(True, True, "confirmed"), (True, False, "open"), (False, True, "open")],
)
def test_right_keys_confirm_only_a_row_that_is_missing_after_our_delete(is_missing, after_our_delete, state):
    story = Story()
    story.stopped()
    story.not_listed() if is_missing else story.listed()
    story.keys_right(after_our_delete)
    assert story.revocation.state == state


@pytest.mark.parametrize(("after_our_delete", "state"), [(False, "closed"), (True, "confirmed")])
def test_a_closed_revocation_needs_our_delete_too(after_our_delete, state):
    story = Story()
    story.stopped(), story.not_listed()
    assert story.settled() == ["revocation.closed"]
    assert (story.change.by, story.change.reason) == (OLIVE, "Asked the bank")
    story.stopped()
    story.keys_right(after_our_delete)
    assert (story.revocation.state, story.consent.held_request.shown_ended_at) == (state, story.now)


@pytest.mark.parametrize(
    ("reason", "later", "is_disputed"),
    [
        ("Revoked", timedelta(hours=1) - TICK, True),
        ("Revoked", timedelta(hours=1), False),
        (None, TICK, False),
    ],
)
def test_a_missing_row_settles_a_dispute_unless_fiskil_is_known_to_list_ended_rows(
    reason, later, is_disputed
):
    story = Story(active=False, termination_reason=reason)
    story.listed(), story.not_listed()
    story.wait(later).keys_right()
    assert bool(story.consent.disputed_at) is is_disputed


def test_staff_can_end_only_a_current_consent_that_is_in_doubt():
    story = Story()
    assert story.settled() == []
    story.not_listed()
    assert story.settled() == ["consent.settled", "consent.revoked"]
    settling = story.outcome.changes[0]
    assert (settling.by, settling.reason, story.consent.inactive_seen_at) == (
        OLIVE,
        "Asked the bank",
        story.now,
    )
    assert story.settled() == []


def test_a_webhook_about_an_ended_consent_is_not_kept():
    story = Story(**ENDED)
    story.announced()
    assert story.consent.end_announced_at is None


@pytest.mark.parametrize(("after_expiry", "is_still_unchecked"), [(-TICK, True), (timedelta(), False)])
def test_only_an_absence_since_the_expiry_shows_that_it_was_not_renewed(after_expiry, is_still_unchecked):
    story = Story().wait(EXPIRY - START + DAY)
    story.time_passed()
    story.not_listed()
    story.given(lambda: evidence.KeysShownRight(EXPIRY + after_expiry, False))
    assert story.consent.is_expiry_unchecked is is_still_unchecked
