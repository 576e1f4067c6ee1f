"""Fiskil lists the consent."""

from datetime import timedelta

import pytest

from consents.services.local_copy.transitions import evidence

from .story import (
    DATELESS,
    DAY,
    ENDED,
    EXPIRY,
    FIRST_RAN_AT,
    GIVEN_AT,
    LAG,
    OLIVE,
    SECOND,
    START,
    TICK,
    Story,
)

SINCE_WE_RAN = {"created_at": FIRST_RAN_AT, "last_consent": FIRST_RAN_AT}


@pytest.mark.parametrize(
    ("fields", "news"),
    [
        ({}, []),
        (ENDED, []),
        (SINCE_WE_RAN, ["consent.granted"]),
        (SINCE_WE_RAN | {"created_at": None}, ["consent.granted"]),
        (SINCE_WE_RAN | ENDED, ["consent.granted", "consent.revoked"]),
        ({"last_consent": FIRST_RAN_AT + TICK}, ["consent.renewed"]),
        ({"last_consent": FIRST_RAN_AT + TICK} | ENDED, ["consent.revoked"]),
        ({"expires_at": FIRST_RAN_AT}, ["consent.expired"]),
        ({"expires_at": FIRST_RAN_AT - TICK}, []),
        ({"created_at": None, "last_consent": None}, []),
        (ENDED | {"is_end_announced": True}, ["consent.revoked"]),
    ],
)
def test_only_what_happened_since_we_first_ran_is_news(fields, news):
    assert Story(**fields).news == news


def test_a_first_row_starts_every_clock():
    story = Story()
    consent = story.consent
    assert consent.first_seen_at == consent.changed_at == START
    assert START - 60 * DAY <= consent.quiet_since < START  # It was given before we first ran.
    assert Story(created_at=START).consent.quiet_since == START
    assert (consent.inactive_seen_at, consent.remind_at) == (None, EXPIRY - 30 * DAY)
    assert story.change.occurred_at == GIVEN_AT
    assert story.change.details == {"permissions": ["accounts"], "expires_at": EXPIRY}


def test_what_fiskil_gives_no_time_for_is_dated_on_or_before():
    granted, revoked = Story(created_at=None, last_consent=None, **ENDED).outcome.changes
    assert (granted.occurred_at, granted.details["on_or_before"]) == (START, True)
    assert (revoked.occurred_at, revoked.details) == (START, {"on_or_before": True})


def test_the_same_row_again_changes_nothing():
    story = Story()
    assert story.listed() == []
    assert story.consent.changed_at == START


@pytest.mark.parametrize(
    ("fields", "action", "details"),
    [
        ({"permissions": ["payees"]}, "amended", {"permissions": {"from": ["accounts"], "to": ["payees"]}}),
        ({"permissions": []}, "amended", {"permissions": {"from": ["accounts"], "to": []}}),
        ({"expires_at": EXPIRY - DAY}, "amended", {"expires_at": {"from": EXPIRY, "to": EXPIRY - DAY}}),
        ({"expires_at": EXPIRY + DAY}, "renewed", {"expires_at": {"from": EXPIRY, "to": EXPIRY + DAY}}),
    ],
)
def test_a_change_says_what_it_was_and_restarts_the_clocks(fields, action, details):
    story = Story()
    assert story.listed(**fields) == [f"consent.{action}"] == story.news
    assert story.change.details == details
    assert story.consent.changed_at == story.consent.quiet_since == story.now
    assert story.consent.remind_at == story.consent.expires_at - 30 * DAY


def test_a_value_given_for_the_first_time_is_no_amendment_unless_it_was_given_as_empty():
    assert Story(expires_at=None).listed(account_ids=["1"]) == []
    story = Story(account_ids=[])
    story.listed()
    assert story.listed(account_ids=["1"]) == ["consent.amended"]
    assert story.consent.empty_lists == []


def test_a_new_term_inherits_its_data_but_not_its_dates_or_the_old_reason():
    story = Story(**ENDED)
    story.listed(last_consent=story.now + TICK, expires_at=None, duration=None, permissions=None)
    consent = story.consent
    assert (consent.expires_at, consent.duration, consent.termination_reason) == (None, None, "")
    assert (consent.permissions, consent.inactive_seen_at) == (["accounts"], None)


def test_only_the_last_ten_expiries_are_remembered():
    story = Story()
    for days in range(1, 13):
        story.listed(expires_at=EXPIRY + days * DAY)
    assert story.consent.earlier_expiries == [(EXPIRY + days * DAY).isoformat() for days in range(2, 12)]


def test_an_ending_is_dated_when_first_seen():
    story = Story()
    assert story.listed(**ENDED) == ["consent.revoked"]
    seen_at = story.now
    assert story.listed(active=False) == []
    assert story.consent.inactive_seen_at == story.consent.changed_at == seen_at
    assert story.consent.termination_reason == "Expired or Revoked"


def test_time_alone_expires_it_at_its_expiry():
    story = Story().wait(EXPIRY - START - TICK)
    assert story.time_passed() == []
    assert story.time_passed() == ["consent.expired"]
    assert (story.change.occurred_at, story.change.details, story.consent.remind_at) == (EXPIRY, {}, None)


def test_a_question_dated_in_the_future_cannot_expire_it():
    assert Story().listed(asked_at=EXPIRY + DAY) == []


def renewed(**left_out):
    story = Story()
    story.term = story.new_term()
    story.listed(**story.term | left_out)
    return story


@pytest.mark.parametrize("old_row", [{}, ENDED, ENDED | {"last_consent": None}])
def test_a_row_of_the_earlier_term_is_a_doubt_only_after_the_lag(old_row):
    story = renewed()
    assert story.listed(**old_row) == []
    assert story.wait(LAG - TICK).listed(**old_row) == []
    assert story.wait(TICK).listed(**old_row) == ["consent.unlisted"]


@pytest.mark.parametrize("ended_row", [DATELESS, {"last_consent": None, "expires_at": EXPIRY + DAY}])
@pytest.mark.parametrize("left_out", [{}, {"last_consent": None}, {"expires_at": None}])
def test_an_ended_row_that_could_be_of_an_earlier_term_counts_as_not_listed(ended_row, left_out):
    assert renewed(**left_out).listed(**ENDED | ended_row) == ["consent.unlisted"]


def test_an_ended_row_without_dates_is_believed_only_if_there_was_no_other_term():
    assert Story().listed(**ENDED | DATELESS) == ["consent.revoked"]
    assert Story(last_consent=GIVEN_AT + DAY).listed(**ENDED | DATELESS) == ["consent.unlisted"]
    assert Story().listed(**ENDED, last_consent=None, expires_at=EXPIRY + DAY) == ["consent.unlisted"]
    assert Story(expires_at=None).listed(**ENDED, last_consent=None) == ["consent.revoked"]


@pytest.mark.parametrize(("days", "actions"), [(1, ["consent.revoked"]), (-1, [])])
def test_without_a_date_of_consent_the_creation_orders_terms(days, actions):
    later = {"last_consent": None, "created_at": GIVEN_AT + days * DAY, "expires_at": EXPIRY + DAY}
    assert Story(last_consent=None).listed(**ENDED | later) == actions


@pytest.mark.parametrize("last_consent", [GIVEN_AT, None])
def test_an_expiry_that_was_replaced_marks_an_ended_row_as_old_but_not_a_live_one(last_consent):
    story = Story()
    story.listed(expires_at=EXPIRY + DAY)
    assert story.listed(last_consent=last_consent, **ENDED) == []
    assert story.listed(last_consent=last_consent) == ["consent.amended"]


def test_a_live_row_of_an_earlier_term_counts_once_ours_has_ended_and_the_list_has_caught_up():
    story = renewed()
    story.listed(**story.term | ENDED)
    story.now = story.term["last_consent"] + LAG - SECOND
    assert (story.listed(), story.consent.disputed_at) == ([], None)
    assert story.wait(LAG).listed() == ["consent.granted"]


@pytest.mark.parametrize("fields", [{}, {"last_consent": None, "expires_at": EXPIRY + DAY}])
def test_a_live_row_soon_after_an_ending_only_disputes_it(fields):
    story = Story()
    story.listed(**ENDED)
    ended_at = story.now
    assert story.wait(LAG - TICK).listed(**fields) == []
    assert story.consent.disputed_at == story.now
    assert story.wait(TICK).listed(**fields) == ["consent.granted"]
    assert story.consent.disputed_at is None
    assert story.outcome.mistaken_ending == (None if fields else ended_at)
    assert story.change.details.get("ending_was_mistaken") is (None if fields else True)


def test_a_live_row_without_dates_never_settles_a_dispute():
    story = Story(**ENDED).wait(DAY)
    assert story.listed(**DATELESS) == []
    assert story.consent.disputed_at == story.now
    assert Story(**ENDED | DATELESS).wait(DAY).listed(**DATELESS) == ["consent.granted"]


def test_a_later_term_is_believed_at_once():
    story = Story(**ENDED)
    assert story.listed(**(term := story.new_term())) == ["consent.granted"] == story.news
    assert (story.change.occurred_at, story.outcome.mistaken_ending) == (term["last_consent"], None)


def expired():
    story = Story().wait(EXPIRY - START + DAY)
    story.time_passed()
    return story


@pytest.mark.parametrize(("late", "is_mistake"), [(timedelta(), True), (TICK, False)])
def test_an_expiry_was_a_mistake_only_if_it_had_been_renewed_in_time(late, is_mistake):
    story = expired()
    ended_at = story.now
    assert story.listed(last_consent=EXPIRY + late, expires_at=EXPIRY + 9 * DAY) == ["consent.renewed"]
    assert story.outcome.mistaken_ending == (ended_at if is_mistake else None)
    assert ("ending_was_mistaken" in story.change.details) is is_mistake


def test_after_an_expiry_an_active_row_needs_an_expiry_or_a_later_term():
    assert expired().listed(expires_at=None) == []
    assert expired().listed(expires_at=None, last_consent=EXPIRY + TICK) == ["consent.renewed"]


@pytest.mark.parametrize("ending", ["here", "elsewhere", "expiry"])
def test_a_whole_term_that_we_missed_has_its_ending_told(ending):
    story = expired() if ending == "expiry" else Story()
    if ending == "here":
        story.confirmed()
    elif ending == "elsewhere":
        story.listed(**ENDED)
    term = story.new_term()
    assert story.wait(DAY).listed(**term | ENDED) == ["consent.granted", "consent.revoked"]
    assert story.news == ["consent.revoked"]
    assert story.outcome.changes[0].occurred_at == term["last_consent"]
    assert story.consent.changed_at == story.consent.inactive_seen_at == story.now
    assert (story.revocation, story.consent.expires_at) == (None, term["expires_at"])


def test_a_later_term_that_is_being_revoked_does_not_inherit_the_old_expiry():
    story = Story()
    unheard = story.new_term() | {"expires_at": None}
    story.stopped()
    story.listed(**unheard)
    assert (story.consent.standing, story.consent.expires_at) == ("revoking", None)


def test_a_later_term_that_our_revocation_covered_was_not_missed():
    story = Story()
    term = story.new_term()
    story.confirmed()
    assert story.listed(**term | ENDED) == []
    assert story.revocation.state == "confirmed"


def test_an_ending_with_the_same_date_of_consent_is_believed_whatever_its_expiry():
    assert Story().listed(**ENDED, expires_at=EXPIRY - DAY) == ["consent.revoked"]


def test_a_later_term_that_began_before_the_ending_we_saw_was_not_missed():
    story = Story()
    term = story.new_term()
    story.listed(**ENDED)
    assert story.listed(**term | ENDED) == []


@pytest.mark.parametrize("began", ["before", "after"])
def test_news_of_an_election_made_during_an_unseen_term_is_withdrawn(began):
    story = Story(**ENDED)
    term = story.new_term()
    story.elected()
    elected_at = story.now
    story.listed(**term if began == "before" else story.new_term())
    withdrawn = (START, elected_at) if began == "before" else (None, None)
    assert (story.outcome.mistaken_ending, story.outcome.mistaken_since) == withdrawn


def test_a_term_that_began_after_a_webhooks_ending_was_missed_however_late_we_acted_on_that():
    story = Story()
    story.announced()
    term = story.new_term()
    story.not_listed()
    assert story.listed(**term | ENDED) == ["consent.relisted", "consent.granted", "consent.revoked"]


def test_all_news_of_a_mistaken_ending_is_withdrawn_even_after_an_election():
    story = Story(**ENDED)
    story.elected()
    story.wait(LAG).listed()
    assert (story.outcome.mistaken_ending, story.outcome.mistaken_since) == (START, None)


def test_a_term_that_was_agreed_unheard_before_the_request_reopens_it_without_the_old_expiry():
    story = Story()
    unheard = story.new_term() | {"expires_at": None}
    story.confirmed()
    assert "revocation.reopened" in story.wait(LAG).listed(**unheard)
    assert story.consent.expires_at is None


@pytest.mark.parametrize("left_out", ["last_consent", "expires_at"])
def test_a_row_without_dates_is_doubted_if_fiskil_has_given_even_one(left_out):
    story = Story(**ENDED | {left_out: None}).wait(DAY)
    assert story.listed(**DATELESS) == []


def test_a_term_agreed_after_we_stopped_the_last_does_not_inherit_its_expiry():
    story = Story()
    story.confirmed()
    story.listed(**story.new_term() | {"expires_at": None})
    assert (story.consent.standing, story.consent.expires_at) == ("current", None)


def test_an_undated_term_after_we_stopped_the_last_does_not_inherit_its_start():
    story = Story()
    story.confirmed()
    story.wait(DAY).listed(last_consent=None, expires_at=EXPIRY + DAY)
    assert (story.consent.standing, story.consent.last_consent) == ("current", None)


@pytest.mark.parametrize(("left_out", "standing"), [({}, "current"), (DATELESS, "revoked")])
def test_a_term_agreed_after_the_request_and_seen_to_end_comes_back_only_with_its_dates(left_out, standing):
    story = Story()
    story.stopped()
    term = story.new_term()
    story.listed(**term | ENDED)
    story.wait(DAY).listed(**term | left_out)
    assert story.consent.standing == standing


def test_a_revocation_of_an_earlier_version_can_be_reopened_by_a_second_request():
    story = Story()
    story.confirmed()
    story.revocation.covers_until = None
    story.wait(DAY).stopped()
    asked_again_at = story.now
    story.listed()
    assert (story.revocation.state, story.revocation.covers_until) == ("open", asked_again_at)


def test_accepting_an_expiry_names_who_did_and_is_not_news():
    story = expired()
    assert len(story.given(lambda: evidence.ExpiryAccepted(OLIVE))) == 1
    assert (story.change.by, story.news) == (OLIVE, [])


def test_a_missed_term_that_ran_out_is_recorded_as_expired():
    story = expired()
    term = story.new_term(days=1)
    story.wait(2 * DAY).listed(**term)
    assert (story.consent.standing, story.news) == ("expired", ["consent.expired"])
