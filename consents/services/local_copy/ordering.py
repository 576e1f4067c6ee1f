"""Replies can arrive out of order, so each counts from when its question was asked."""

from datetime import datetime

from consents import clock


def is_overtaken(asked_at: datetime, by: datetime | None) -> bool:
    """Whether the question asked at `by` is the later one. A wrong clock must not freeze the copy."""
    return by is not None and asked_at < by and not clock.is_in_the_future(by, clock.now())
