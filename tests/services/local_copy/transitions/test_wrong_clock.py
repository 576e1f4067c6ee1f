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
