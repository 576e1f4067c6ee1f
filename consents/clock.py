"""The time. It is this machine's, unless the `Date` of Fiskil's replies shows that to be wrong."""

import time
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.utils import timezone

TOLERANCE = timedelta(minutes=5)
# A `Date` is cut to the second. Following each one would make our time run backwards.
_SAME_READING = timedelta(seconds=5)


class _Reading(NamedTuple):
    fiskils_time: datetime
    heard_at: float  # By `time.monotonic`, which runs on evenly when the machine's clock is set.

    @property
    def by_now(self) -> datetime:
        return self.fiskils_time + timedelta(seconds=time.monotonic() - self.heard_at)


_disagreement: _Reading | None = None


def hear(fiskils_time: datetime) -> None:
    global _disagreement
    if abs(fiskils_time - timezone.now()) <= TOLERANCE:
        _disagreement = None
    elif not _disagreement or abs(_disagreement.by_now - fiskils_time) > _SAME_READING:
        _disagreement = _Reading(fiskils_time, time.monotonic())


def error() -> timedelta:
    """How far ahead of Fiskil's our clock is. Zero if it is near enough, or has been put right since."""
    reading = _disagreement
    ahead = timezone.now() - reading.by_now if reading else timedelta()
    return ahead if abs(ahead) > TOLERANCE else timedelta()


def now() -> datetime:
    return corrected(timezone.now())


def today() -> date:
    return timezone.localdate(now())


def corrected(machines_time: datetime) -> datetime:
    """For a time noted before a call to Fiskil, whose reply may be the first to show the error."""
    return machines_time - error()


def is_in_the_future(moment: datetime | None, now: datetime) -> bool:
    """Such a time was stored under a wrong clock."""
    return moment is not None and moment > now + TOLERANCE
