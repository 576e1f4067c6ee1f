"""When the host or the mail server cannot take one message, the others of that kind wait too."""

import time
from typing import NamedTuple

from django.core.cache import cache

from consents import clock
from consents.models import Job
from consents.services import job_queue

FIRST_SECONDS, LONGEST_SECONDS = 30, 600
REMEMBERED_SECONDS = 1800  # After it is over, so that the next can be longer.


class _Backoff(NamedTuple):
    reason: str = ""
    seconds: float = 0
    until: float = 0


def start(kind: Job.Kind, reason: str, seconds: float) -> None:
    seconds = min(seconds, job_queue.LONGEST_RETRY_AFTER)
    cache.set(_key(kind), (reason, seconds, time.time() + seconds), seconds + REMEMBERED_SECONDS)


def lengthen(kind: Job.Kind, reason: str) -> float:
    """Starts one of twice the last one's length, unless another thread just has. Gives its seconds."""
    last = _last(kind)
    if last.until > time.time():
        return last.seconds
    seconds = min(max(2 * last.seconds, FIRST_SECONDS), LONGEST_SECONDS)
    start(kind, reason, seconds)
    return seconds


def end(kind: str) -> None:
    if _last(kind).seconds:
        cache.delete(_key(kind))


def wait_until_over(kind: Job.Kind) -> None:
    backoff = _last(kind)
    if backoff.until > time.time():
        raise job_queue.Wait(backoff.reason, backoff.until - time.time())


def _last(kind: str) -> _Backoff:
    backoff = _Backoff(*cache.get(_key(kind), ()))
    has_clock_gone_back = backoff.until > time.time() + backoff.seconds + clock.TOLERANCE.total_seconds()
    return _Backoff() if has_clock_gone_back else backoff


def _key(kind: str) -> str:
    return f"pause:{kind}"  # As version 0.2 names it, which may be running beside us.
