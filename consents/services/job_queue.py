"""The queue: rows written in the transaction of their cause, and claimed with an expiring lease."""

import random
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import Any

from django.db import DatabaseError, connection, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from consents import clock
from consents.models import Installation, Job, Pause, Reach

LEASE = timedelta(seconds=20)
LONGEST_BACKOFF = 300
LONGEST_RETRY_AFTER = 3600
DELIVERY_PATIENCE = timedelta(days=3)

# These only read, or tell staff, so they go on even when all else is paused.
_ACT_ON_NOBODY = (
    Job.Kind.REFRESH,
    Job.Kind.RECHECK,
    Job.Kind.WEBHOOK,
    Job.Kind.MATCH,
    Job.Kind.EXPIRE,
    Job.Kind.BULK_READ,
    Job.Kind.BULK_LOOK_UP,
    Job.Kind.RECONCILE,
    Job.Kind.COUNT,
    Job.Kind.REPORT,
    Job.Kind.TIDY,
    Job.Kind.VERIFY,
    Job.Kind.WATCH,
    Job.Kind.ALERT,
    Job.Kind.LOOK_AGAIN,
)
_MADE_DUE_BY_TIME = (Job.Kind.EXPIRE, Job.Kind.RECONCILE, Job.Kind.TIDY)


class TryAgain(Exception):
    def __init__(self, message: str, retry_after: float = 0, *, is_held_back: bool = False) -> None:
        super().__init__(message)
        self.retry_after = retry_after
        self.is_held_back = is_held_back


class Wait(TryAgain):
    """The job waits for something that staff can already see, so it is never given up on."""


class GiveUp(Exception):
    """The job stays, unscheduled, for staff to see."""


def enqueue(kind: Job.Kind, key: str, *, after: float = 0, **fields: Any) -> None:
    """Queues a job, or moves the one with this key. If that is running now, it runs once more."""
    to_update = ["run_at", "created_at"] if "created_at" in fields else ["run_at"]
    fields = {"created_at": clock.now(), "origin": Job.origin_of(fields.get("payload", {}))} | fields
    job = Job(kind=kind, key=key, run_at=_in(min(after, LONGEST_RETRY_AFTER)), **fields)
    if job.lane:
        raise_lanes([job.lane], job.origin)
    Job.objects.bulk_create(
        [job], update_conflicts=True, update_fields=to_update, unique_fields=["kind", "key"]
    )


def raise_lanes(lanes: list[str], origin: int) -> None:
    """A lane keeps its order, so what is ahead of a message must go whenever that one may."""
    Job.objects.filter(lane__in=lanes, origin__gt=origin).update(origin=origin)


def ensure(kind: Job.Kind, keys: Iterable[str]) -> None:
    """Queues a job for each key that has none. Existing jobs keep their time."""
    now = clock.now()
    jobs = [Job(kind=kind, key=key, created_at=now, run_at=now) for key in keys]
    Job.objects.bulk_create(jobs, ignore_conflicts=True)


def due_kinds(kinds: Iterable[str]) -> set[str]:
    return set(_due(kinds).values_list("kind", flat=True).distinct())


def _due(kinds: Iterable[str]) -> QuerySet[Job]:
    now = clock.now()
    earlier_in_lane = Job.objects.filter(lane=OuterRef("lane"), id__lt=OuterRef("id"), run_at__isnull=False)
    has_impossible_lease = Q(leased_until__gt=now + LEASE + clock.TOLERANCE)  # Our clock has gone back.
    reach = Pause.reach()
    return Job.objects.filter(
        Q(leased_until=None) | Q(leased_until__lte=now) | has_impossible_lease,
        Q(lane="") | ~Exists(earlier_in_lane),
        kind__in=[kind for kind in kinds if _may_run(kind, reach)],
        origin__in=_origins_that_go(reach),
        run_at__lte=now,
    )


def _may_run(kind: str, reach: Reach) -> bool:
    if kind in _MADE_DUE_BY_TIME and clock.error():
        return False
    return reach < Reach.EVERYTHING or kind in _ACT_ON_NOBODY


def _origins_that_go(reach: Reach) -> list[Job.Origin]:
    if reach >= Reach.CONCLUSIONS:
        return [Job.Origin.ASKED_FOR]
    return [Job.Origin.ASKED_FOR, Job.Origin.CONCLUDED] if reach else list(Job.Origin)


def paused() -> QuerySet[Job]:
    """The jobs that wait for a pause to end."""
    reach = Pause.reach()
    jobs = Job.objects.exclude(kind__in=_ACT_ON_NOBODY).exclude(run_at=None)
    return jobs if reach == Reach.EVERYTHING else jobs.exclude(origin__in=_origins_that_go(reach))


def bring_back(longest_waits: dict[str, timedelta]) -> None:
    """A job that is further off than its kind ever waits was scheduled under a wrong clock."""
    now = clock.now()
    too_far = Job.objects.filter(kind__in=Job.Kind.values, run_at__gt=_in(LONGEST_RETRY_AFTER))
    for kind, longest_wait in longest_waits.items():
        too_far = too_far.exclude(kind=kind, run_at__lte=now + longest_wait)
    if too_far.exists():  # On SQLite, even an update of no rows takes the write lock.
        too_far.update(run_at=now)


def claim(kind: str, skip: Iterable[int] = ()) -> Job | None:
    with transaction.atomic():
        free = _due([kind]).exclude(pk__in=skip).select_for_update(skip_locked=True)
        job = free.order_by("origin", "run_at").first()
        if job:
            lease(job)
        return job


def lease(job: Job) -> None:
    """Call in the transaction that locked or made the job."""
    job.attempts += 1
    job.leased_until = clock.now() + LEASE
    job.save(update_fields=["attempts", "leased_until"])


@contextmanager
def holding(job: Job) -> Iterator[None]:
    """Renews the lease while the job runs.

    A lease is short, so that another worker soon takes over after a crash. A reconciliation can take hours.
    """
    done = threading.Event()

    def renew() -> None:
        while not done.wait(LEASE.total_seconds() / 4):
            with suppress(DatabaseError):
                _still_ours(job).exclude(leased_until=None).update(leased_until=clock.now() + LEASE)
            connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def finish(job: Job) -> None:
    """Deletes the job. If somebody asked for it again while it ran, it is only freed, to run once more."""
    with transaction.atomic():
        _still_ours(job).filter(run_at=job.run_at).delete()
        _still_ours(job).update(leased_until=None)


def release(job: Job, run_at: datetime | None, **fields: Any) -> None:
    # A changed `run_at` means that somebody asked for the job again while it ran.
    if not _still_ours(job).filter(run_at=job.run_at).update(run_at=run_at, leased_until=None, **fields):
        _still_ours(job).update(leased_until=None)


def postpone(job: Job, error: str, retry_after: float = 0, is_held_back: bool = False, **fields: Any) -> None:
    doublings = min(job.attempts - 1, 16)
    backoff = min(2**doublings, LONGEST_BACKOFF) * random.uniform(0.8, 1)
    wait_asked_for = min(retry_after, LONGEST_RETRY_AFTER)
    release(job, _in(max(backoff, wait_asked_for)), last_error=error, is_held_back=is_held_back, **fields)


def is_out_of_time(job: Job) -> bool:
    """Time spent switched off, paused or waiting for something else does not count."""
    long_ago = clock.now() - DELIVERY_PATIENCE
    if max(job.created_at, job.waited_at or job.created_at) > long_ago:
        return False
    has_just_come_back = Installation.objects.filter(running_since__gt=long_ago).exists()
    return not has_just_come_back and Pause.reach() < Reach.CONCLUSIONS


def _still_ours(job: Job) -> QuerySet[Job]:
    # Every claim counts an attempt, so a worker whose lease ran out no longer matches.
    return Job.objects.filter(pk=job.pk, attempts=job.attempts)


def _in(seconds: float) -> datetime:
    return clock.now() + timedelta(seconds=seconds)
