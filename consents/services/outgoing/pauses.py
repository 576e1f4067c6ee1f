"""When the host or the mail server cannot take one message, the others of that kind wait too."""

import time

from django.core.cache import cache

from consents.models import Job
from consents.services import job_queue


def start(kind: Job.Kind, reason: str, seconds: float) -> None:
    seconds = min(seconds, job_queue.LONGEST_RETRY_AFTER)
    cache.set(_key(kind), (reason, time.time() + seconds), seconds + 1)


def end(kind: str) -> None:
    cache.delete(_key(kind))


def wait_if_paused(kind: Job.Kind) -> None:
    reason, until = cache.get(_key(kind), ("", 0))
    if until > time.time():
        raise job_queue.Wait(reason, until - time.time())


def _key(kind: str) -> str:
    return f"pause:{kind}"
