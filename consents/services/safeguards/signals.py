"""The pauses that start and end by themselves: a wrong clock, and new keys."""

from contextlib import suppress
from datetime import datetime, timedelta

from consents import clock
from consents.fiskil import FiskilError
from consents.models import Job, Pause
from consents.services import fiskil_calls, job_queue, pause
from consents.services.local_copy import keys

Cause = Pause.Cause

LOOK_AGAIN_AFTER = timedelta(seconds=15)
# A worker that has the fault says so every few seconds, and one that lacks it must not end the pause.
QUIET_FOR = timedelta(seconds=10)


def watch() -> None:
    """Part of each sweep. It asks Fiskil only about keys that it has not met."""
    pause.start_if_clock_is_wrong()
    if not keys.are_trusted():
        if Pause.is_on(Cause.NEW_KEYS):
            pause.start(Cause.NEW_KEYS)
        else:
            _try_keys(fiskil_calls.deadline())
    if _self_ending():
        job_queue.ensure(Job.Kind.LOOK_AGAIN, ["signals"])


def look_again(job: Job) -> datetime | None:
    for each in _self_ending():
        is_well = _is_clock_right() if each.cause == Cause.WRONG_CLOCK else _try_keys()
        if is_well and abs(clock.now() - each.seen_at) >= QUIET_FOR:
            pause.end(each.cause)
    return clock.now() + LOOK_AGAIN_AFTER if _self_ending() else None


def _self_ending() -> list[Pause]:
    return list(Pause.objects.filter(cause__in=[Cause.WRONG_CLOCK, Cause.NEW_KEYS]))


def _is_clock_right() -> bool:
    return fiskil_calls.check_clock(None) and not clock.error()


def _try_keys(until: fiskil_calls.Deadline = None) -> bool:
    with suppress(FiskilError):
        keys.require_trusted(until)
        return True
    return False
