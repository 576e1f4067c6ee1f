"""A stored time is in the future."""

import pytest

from .story import DAY, ENDED, Story


@pytest.mark.parametrize(("fields", "is_disputed"), [(ENDED, True), ({}, False)])
def test_only_an_ending_that_is_dated_in_the_future_is_checked_again(fields, is_disputed):
    story = Story(**fields)
    story.consent.changed_at += DAY
    story.time_passed()
    assert story.consent.changed_at == story.now
    assert (story.consent.disputed_at == story.now) is is_disputed


@pytest.mark.parametrize(("days_ahead", "is_pulled_back"), [(2, False), (4, True)])
def test_a_reminder_may_be_dated_only_as_far_ahead_as_one_goes_early(days_ahead, is_pulled_back):
    story = Story()
    story.consent.reminded_at = dated = story.now + days_ahead * DAY
    story.time_passed()
    assert story.consent.reminded_at == (story.now if is_pulled_back else dated)


def test_a_held_request_from_the_future_is_kept_and_dated_now():
    story = Story(**ENDED)
    story.stopped(received_at=story.now + DAY, requested_at=story.now + DAY)
    story.time_passed()
    request = story.consent.held_request
    assert (request.reference, request.received_at, request.covers_until) == ("CD-1", story.now, story.now)
