"""What each kind of job does, and one testable step of doing it."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.utils import timezone

from ..fiskil import FiskilError
from ..models import Installation, Job
from . import (
    call_statistics,
    confirmation,
    email_sign_in,
    expiry,
    figures,
    host_events,
    jobs,
    notifications,
    outbox,
    refresh,
    sync,
    tidy,
    webhooks,
)

logger = logging.getLogger(__name__)


class Task(NamedTuple):
    run: Callable[[Job], datetime | None]  # Gives a time if it should run again.
    threads: int


# Each kind has its own threads, so that a hanging Fiskil holds up neither the host's events nor mail.
TASKS: dict[str, Task] = {
    Job.Kind.REVOKE: Task(confirmation.run, 4),
    Job.Kind.WEBHOOK: Task(webhooks.run, 2),
    Job.Kind.REFRESH: Task(refresh.run, 2),
    Job.Kind.EXPIRE: Task(expiry.run, 2),
    Job.Kind.EVENT: Task(host_events.run, 2),
    Job.Kind.SIGN_IN_LINK: Task(email_sign_in.run, 2),
    Job.Kind.MAIL: Task(notifications.run, 2),
    Job.Kind.RECONCILE: Task(sync.run, 1),
    Job.Kind.COUNT: Task(figures.run, 1),
    Job.Kind.TIDY: Task(tidy.run, 1),
}
PERIODIC = (Job.Kind.RECONCILE, Job.Kind.COUNT, Job.Kind.TIDY)


def schedule_periodic() -> None:
    """One row each, so that each runs once however many workers there are."""
    for kind in PERIODIC:
        jobs.ensure(kind, ["periodic"])
    latest = timezone.now() + timedelta(minutes=settings.RECONCILE_MINUTES)
    Job.objects.filter(kind=Job.Kind.RECONCILE, run_at__gt=latest).update(run_at=latest)


def sweep() -> bool:
    """Queues what the passing of time has made due. True if there may be more."""
    expiry.queue_due()
    return outbox.queue_due_reminders() | outbox.queue_due_notices()


def beat() -> None:
    Installation.note(worker_seen_at=timezone.now())
    call_statistics.flush()


def is_worker_alive(installation: Installation) -> bool:
    seen_at = installation.worker_seen_at
    return seen_at is not None and timezone.now() - seen_at < timedelta(minutes=1)


def perform(job: Job) -> None:
    try:
        again_at = TASKS[job.kind].run(job)
    except (jobs.TryAgain, FiskilError) as problem:
        jobs.postpone(job, str(problem), problem.retry_after)
    except jobs.GiveUp as problem:
        logger.warning("Gave up on a job: %s", problem, extra={"job": job.kind})
        jobs.release(job, None, last_error=str(problem))
    except Exception as error:
        logger.exception("A job failed", extra={"job": job.kind})
        jobs.postpone(job, f"Unexpected {type(error).__name__}; see the log")
    else:
        if again_at:
            jobs.release(job, again_at, attempts=0, last_error="")
        else:
            jobs.finish(job)


def run_due() -> None:
    """Does all that is due, and all that this makes due, in one thread. Each job gets one try."""
    tried: set[int] = set()
    is_busy = True
    while is_busy:
        is_busy = sweep()
        due = jobs.due_kinds(TASKS)
        for kind in (kind for kind in TASKS if kind in due):
            while job := jobs.claim(kind, skip=tried):
                with jobs.holding(job):
                    perform(job)
                is_busy = True
                if Job.objects.filter(pk=job.pk).exists():
                    tried.add(job.pk)
    beat()
