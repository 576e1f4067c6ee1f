"""When the host or the mail server is failing as a whole, every message of that kind waits."""

import hashlib
import time
from typing import NamedTuple

from django.core.cache import cache

from consents import clock
from consents.models import Job
from consents.services import job_queue

FIRST_AND_LONGEST_SECONDS = {Job.Kind.MAIL: (30, 600), Job.Kind.EVENT: (1, job_queue.LONGEST_BACKOFF)}
REMEMBERED_SECONDS = 1800  # After it is over, so that the next can be longer.
TARGETS_REMEMBERED = 100
MORE_THAN_CHANCE = 5  # Targets that fail with no success between them.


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
    first, longest = FIRST_AND_LONGEST_SECONDS[kind]
    seconds = min(max(2 * last.seconds, first), longest)
    start(kind, reason, seconds)
    return seconds


def has_spread(kind: Job.Kind, target: str) -> bool:
    """Notes a failure that may be this target's alone. True if it follows another's, with no success between.

    A target that has failed before is no news, or two mistyped addresses would hold up all mail for days.
    """
    known, in_a_row = cache.get(_failures_key(kind), ([], 0))
    digest = hashlib.sha256(target.encode()).hexdigest()[:8]
    if digest in known:
        return bool(in_a_row >= MORE_THAN_CHANCE)
    _keep_failures(kind, [*known, digest][-TARGETS_REMEMBERED:], in_a_row + 1)
    return bool(in_a_row)


def end(kind: str) -> None:
    if _last(kind).seconds:
        cache.delete(_key(kind))
    known, in_a_row = cache.get(_failures_key(kind), ([], 0))
    if in_a_row:
        _keep_failures(kind, known, 0)


def end_if_over(kind: Job.Kind) -> None:
    """After a success, which may have been under way when another thread was told to wait."""
    if _last(kind).until <= time.time():
        end(kind)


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


def _keep_failures(kind: str, known: list[str], in_a_row: int) -> None:
    cache.set(_failures_key(kind), (known, in_a_row), job_queue.DELIVERY_PATIENCE.total_seconds())


def _failures_key(kind: str) -> str:
    return f"failures:{kind}"
