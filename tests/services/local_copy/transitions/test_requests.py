"""Requests to stop and to delete, and what later replies do to them."""

from datetime import date

import pytest
from django.utils import timezone

from consents.services.local_copy.transitions import evidence

from .story import ANA, DATELESS, DAY, ENDED, EXPIRY, LAG, OLIVE, SECOND, START, TICK, Story

LETTER = {"by": OLIVE, "received_at": START - 9 * DAY, "staff_reference": "T-1", "note": "Signed"}
UNDATED_TERM = {"last_consent": None, "expires_at": EXPIRY + DAY}


def test_a_revocation_keeps_everything_about_its_request():
    story = Story()
    assert story.stopped(True, due_on=date(2027, 2, 23), **LETTER) == ["revocation.requested"]
    kept = {
        "reference": "CD-1",
        "consent_id": story.consent.pk,
        "actor_kind": "staff",
        "actor": OLIVE.name,
        "channel": "letter",
        "received_at": LETTER["received_at"],
        "requested_at": story.now,
        "covers_until": story.now,
        "due_on": date(2027, 2, 23),
        "delete_data": True,
        "staff_reference": "T-1",
        "note": "Signed",
    }
    assert vars(story.revocation).items() >= kept.items()
    change = story.change
    assert (change.by, change.reason, change.reference) == (OLIVE, "Signed", "T-1")
    assert (change.occurred_at, timezone.localdate(change.in_effect_from)) == (
        kept["received_at"],
        kept["due_on"],
    )
    assert change.details == {"delete_data": True, "elected": True, "due_on": kept["due_on"], "late": True}
    assert story.consent.changed_at == story.consent.election_recorded_at == story.now
    assert story.consent.deletion_elected_at == LETTER["received_at"]


def test_a_request_entered_on_its_last_day_is_not_late():
    story = Story()
    story.stopped(due_on=timezone.localdate(START))
    assert story.change.details == {
        "delete_data": False,
        "elected": False,
        "due_on": date(2027, 3, 1),
        "late": False,
    }


def test_a_request_covers_the_term_we_hold_even_if_fiskils_clock_is_ahead():
    story = Story(last_consent=START + LAG)
    story.stopped()
    assert story.listed(last_consent=START + LAG) == []
    assert story.revocation.is_open


def test_only_a_reply_asked_for_since_the_request_confirms_it():
    story = Story()
    story.stopped()
    requested_at = story.now
    assert story.listed(asked_at=requested_at - TICK, **ENDED) == []
    assert story.listed(asked_at=requested_at, **ENDED) == ["revocation.confirmed"] == story.news
    assert story.revocation.settled_at == story.consent.changed_at == story.now
    assert story.listed(**ENDED) == []


def test_one_confirmed_before_any_delete_got_through_is_checked_again_after_the_lag():
    story = Story()
    story.stopped(due_on=date(2027, 3, 3), **LETTER)
    revocation = story.revocation
    story.listed(**ENDED)
    held = story.consent.held_request
    for name in ("reference", "actor_kind", "actor", "channel", "received_at", "requested_at", "due_on"):
        assert getattr(held, name) == getattr(revocation, name)
    assert (held.note, held.staff_reference, held.client_address, held.is_settled) == ("", "", "", False)
    story.now = revocation.requested_at + LAG - SECOND
    story.listed(**ENDED)
    assert story.consent.held_request.is_settled


def test_one_confirmed_after_our_delete_needs_no_more_checks():
    story = Story()
    story.confirmed()
    assert story.consent.held_request is None


def test_a_live_row_has_the_delete_sent_again_and_after_the_lag_reopens_it():
    story = Story()
    story.confirmed()
    confirmed_at = story.now
    story.listed(asked_at=confirmed_at - TICK)
    assert not story.revocation.must_resend
    story.listed(asked_at=confirmed_at)
    assert (story.revocation.must_resend, story.consent.disputed_at) == (True, confirmed_at)
    story.revocation.end_user_unknown = story.revocation.is_unreadable = True
    assert story.wait(LAG).listed(asked_at=confirmed_at + LAG) == ["revocation.reopened"]
    reset = {"state": "open", "settled_at": None, "must_resend": False, "end_user_unknown": False}
    assert vars(story.revocation).items() >= reset.items()
    assert (story.consent.standing, story.consent.changed_at) == ("revoking", story.now)
    assert (story.consent.active, story.consent.disputed_at) == (True, None)
    assert (story.listed(**ENDED), story.news) == (["revocation.confirmed"], [])


def test_a_second_delete_that_is_never_confirmed_reopens_it_when_the_lag_has_passed():
    story = Story()
    story.confirmed(), story.listed()
    assert story.wait(LAG - TICK).time_passed() == []
    assert story.wait(TICK).time_passed() == ["revocation.reopened"]


def test_an_ended_row_calls_off_the_second_delete():
    story = Story()
    story.confirmed(), story.listed(), story.listed(**ENDED)
    assert (story.revocation.must_resend, story.consent.disputed_at) == (False, None)


def test_a_live_row_reopens_at_once_what_staff_closed():
    story = Story()
    story.stopped(), story.settled()
    assert story.listed() == ["revocation.reopened"]


def test_a_live_row_that_cannot_be_dated_is_never_deleted():
    story = Story()
    story.confirmed(), story.listed()
    assert story.wait(DAY).listed(**DATELESS) == []
    assert (story.revocation.must_resend, story.consent.disputed_at) == (False, story.now)
    assert story.wait(DAY).time_passed() == []


def test_one_with_another_expiry_becomes_a_new_term_after_the_lag():
    story = Story()
    story.confirmed()
    assert story.wait(LAG - TICK).listed(**UNDATED_TERM) == []
    assert story.wait(TICK).listed(**UNDATED_TERM) == ["consent.granted"]
    assert (story.outcome.superseded.superseded, story.revocation) == (True, None)


def test_but_it_is_revoked_if_they_have_asked_again_and_fiskil_has_not_settled_that():
    story = Story()
    story.confirmed(), story.stopped()
    asked_again_at = story.now
    assert story.listed(**UNDATED_TERM) == ["revocation.reopened"]
    assert (story.revocation.covers_until, story.consent.expires_at) == (asked_again_at, EXPIRY + DAY)


def test_a_term_that_began_after_the_request_closes_it_unsent():
    story = Story()
    story.stopped()
    assert story.listed(last_consent=story.now, expires_at=EXPIRY + DAY) == []
    assert story.listed(**story.new_term()) == ["revocation.superseded", "consent.granted"]
    assert (story.outcome.superseded.state, story.consent.standing) == ("closed", "current")


def test_a_term_dated_in_the_second_of_the_request_is_new_only_once_the_old_one_has_ended():
    is_open, is_confirmed = Story(), Story()
    is_open.stopped(), is_confirmed.confirmed()
    term = {"last_consent": (START + SECOND).replace(microsecond=0), "expires_at": EXPIRY + DAY}
    assert is_open.listed(**term) == []
    assert is_confirmed.listed(**term) == ["consent.granted"]


def test_a_stale_live_row_of_a_later_term_that_has_ended_is_only_a_dispute():
    story = Story()
    story.stopped()
    term = story.new_term()
    story.listed(**term | ENDED)
    assert story.listed(**term) == []
    assert story.consent.disputed_at == story.now


def test_a_request_for_an_ended_consent_is_held_and_then_revokes_a_term_that_it_covers():
    story = Story(**ENDED)
    term = story.new_term()
    assert story.stopped() == []
    assert story.listed(**term) == ["consent.granted", "revocation.requested"]
    assert (story.revocation.reference, story.consent.held_request) == ("CD-1", None)


def test_it_is_dropped_for_a_term_that_began_later():
    story = Story(**ENDED)
    story.stopped()
    assert story.listed(**story.new_term()) == ["consent.granted"]
    assert story.consent.held_request is None


def test_if_the_ending_was_a_mistake_nobody_hears_that_it_came_back():
    story = Story(**ENDED)
    story.stopped()
    assert story.listed() == ["revocation.requested"]
    assert (story.outcome.mistaken_ending, story.consent.active) == (START, True)


def test_a_second_held_request_keeps_the_first_reference_and_covers_more():
    story = Story(**ENDED)
    story.stopped(), story.stopped()
    held = story.consent.held_request
    assert (held.reference, held.covers_until, held.last_asked_at) == ("CD-1", story.now, story.now)
    story.listed(**ENDED), story.stopped()
    assert story.consent.held_request.reference == "CD-3"


@pytest.mark.parametrize(("later", "is_settled"), [(LAG - TICK, False), (LAG, True)])
def test_a_held_request_covers_an_undated_term_until_fiskil_has_settled_it(later, is_settled):
    story = Story(**ENDED).wait(DAY)
    story.stopped()
    story.listed(asked_at=story.now - TICK, **ENDED)
    assert story.consent.has_unanswered_request
    story.wait(later - SECOND).listed(**ENDED)
    assert ("revocation.requested" in story.listed(**UNDATED_TERM)) is not is_settled


def test_our_delete_since_a_held_request_settles_it_at_once():
    story = Story()
    story.stopped(), story.stopped()
    story.revocation.sent_at = story.now
    story.listed(**ENDED)
    assert story.consent.held_request.is_settled


def test_staffs_notes_on_a_second_request_are_kept_once():
    story = Story()
    story.stopped()
    assert story.stopped(**LETTER) == ["revocation.repeated"]
    assert story.stopped(**LETTER) == []


def test_an_election_is_news_only_once_sharing_has_stopped():
    story = Story()
    assert (story.elected(reason="Rang", reference="T-1"), story.news) == (["deletion.elected"], [])
    assert (story.change.by, story.change.reason, story.change.reference) == (ANA, "Rang", "T-1")
    elected_at = story.now
    assert story.elected() == []
    assert (story.elected(reason="Rang again"), story.change.by) == (["deletion.repeated"], ANA)
    story.stopped(delete_data=True)
    assert story.consent.deletion_elected_at == elected_at
    ended = Story(**ENDED)
    assert ended.stopped(delete_data=True) == ["deletion.elected"] == ended.news
    assert (ended.change.by, ended.change.in_effect_from) == (ANA, ended.now)


@pytest.mark.parametrize("had_elected", [False, True])
@pytest.mark.parametrize("delete_data", [False, True])
def test_a_stop_brings_a_new_election_only_if_there_was_none(delete_data, had_elected):
    story = Story()
    if had_elected:
        story.elected()
    story.stopped(delete_data)
    assert story.change.is_newly_elected is (delete_data and not had_elected)


def test_a_second_request_can_add_deletion():
    story = Story()
    story.stopped()
    assert story.stopped(delete_data=True) == ["revocation.deletion_elected"]
    assert story.revocation.delete_data is True


@pytest.mark.parametrize(
    ("fields", "is_disputed"), [({}, False), (ENDED, True), ({"expires_at": START}, True)]
)
def test_an_election_on_an_unchecked_ending_disputes_it(fields, is_disputed):
    story = Story(**fields)
    story.elected(is_ending_unchecked=True)
    assert (story.consent.disputed_at == story.now) is is_disputed


def test_an_election_can_be_cancelled_only_while_sharing():
    story = Story()
    assert story.cancelled() == []
    story.elected()
    assert story.cancelled(reason="Rang", reference="T-1") == ["deletion.cancelled"]
    assert (story.change.by, story.change.reason, story.change.reference) == (ANA, "Rang", "T-1")
    assert story.consent.deletion_elected_at is None
    story.elected(), story.stopped()
    assert story.cancelled() == []


def test_a_late_letter_is_kept_once_even_without_notes():
    story = Story()
    story.stopped()
    letter = {"by": OLIVE, "received_at": START - 9 * DAY, "due_on": date(2027, 2, 23)}
    assert [story.stopped(**letter), story.stopped(**letter)] == [["revocation.repeated"], []]


def test_the_check_after_a_confirmation_covers_all_that_the_revocation_did():
    story = Story(last_consent=START + LAG)
    story.stopped(), story.listed(last_consent=START + LAG, **ENDED)
    assert story.consent.held_request.covers_until == START + LAG


def test_a_row_without_dates_is_covered_by_a_request_that_fiskil_has_not_answered():
    story = Story(**ENDED).wait(DAY)
    story.stopped()
    assert "revocation.requested" in story.listed(**DATELESS)


def test_a_superseded_revocation_is_never_sent_again():
    story = Story()
    story.confirmed()
    story.listed(**story.new_term())
    assert story.outcome.superseded.must_resend is False


def test_a_new_term_keeps_a_later_request_that_covers_it():
    story = Story()
    story.confirmed()
    term = story.wait(DAY).new_term()
    story.wait(DAY).stopped()
    story.listed(**term)
    assert story.revocation.reference == "CD-2"


def test_an_undated_term_that_a_second_request_reopens_does_not_inherit_the_old_start():
    story = Story()
    story.confirmed()
    story.wait(DAY).stopped()
    story.listed(**UNDATED_TERM)
    assert (story.revocation.state, story.consent.last_consent) == ("open", None)


def test_a_second_letter_that_asks_for_deletion_is_dated_by_its_receipt():
    story = Story()
    story.elected()
    story.elected(reference="T-2", received_at=START - DAY)
    assert story.change.occurred_at == START - DAY
    story.wait(3 * DAY).elected(reference="T-3", received_at=START + DAY)
    assert story.change.occurred_at == START + DAY


@pytest.mark.parametrize("is_from_version_0_2", [False, True])
def test_an_earlier_letter_moves_a_requests_date_but_not_when_we_recorded_it(is_from_version_0_2):
    story = Story()
    story.elected(received_at=START if is_from_version_0_2 else START - DAY)
    recorded_at = START if is_from_version_0_2 else story.now
    if is_from_version_0_2:
        story.consent.election_recorded_at = None
    letter = evidence.DeletionElected(OLIVE, received_at=START - 9 * DAY)
    assert story.given(lambda: letter) == ["deletion.repeated"]
    assert story.change.by == OLIVE
    assert story.consent.deletion_elected_at == letter.received_at
    assert story.consent.election_recorded_at == recorded_at


def test_a_late_letter_does_not_date_the_end_of_a_term_that_began_after_it_took_effect():
    story = Story(last_consent=START - DAY)
    story.stopped(due_on=date(2027, 2, 23), **LETTER)
    assert story.change.in_effect_from == story.now


def test_a_letter_counts_from_its_receipt_if_we_do_not_know_that_sharing_went_on_after_it():
    story = Story(**ENDED)
    story.elected(received_at=START - 9 * DAY)
    assert story.change.in_effect_from == START - 9 * DAY
