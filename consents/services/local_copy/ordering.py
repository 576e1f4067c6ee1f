"""Replies can arrive out of order, so each counts from when its question was asked."""

from datetime import datetime, timedelta

from django.utils import timezone

# A reply dated further ahead than this came from a wrong clock, and must not freeze the copy.
CLOCK_TOLERANCE = timedelta(minutes=5)


def is_overtaken(asked_at: datetime, by: datetime | None) -> bool:
    """Whether the question that was asked at `by` is the later one."""
    return by is not None and asked_at < by < timezone.now() + CLOCK_TOLERANCE
