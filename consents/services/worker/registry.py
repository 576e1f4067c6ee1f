"""What each kind of job does, and one testable step of doing it."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings

from consents import clock
from consents.fiskil import FiskilError
from consents.models import Installation, Job, Pause
from consents.services import fiskil_calls, job_queue
from consents.services.alerts import channels, heartbeat, watch
from consents.services.bulk import intake
from consents.services.bulk import work as bulk
from consents.services.console import counts
from consents.services.consumer import emails
from consents.services.disposals import holds, opening
from consents.services.local_copy import expiry, first_import, recheck, reconcile, refresh, webhooks
from consents.services.local_copy.collections import unmatched
from consents.services.outgoing import host_events, mail_schedule, smtp
from consents.services.reports import preparing
from consents.services.revocations import send
from consents.services.safeguards import absences, signals
from consents.services.sign_in import emailed_links

from . import audit_check, cleanup

logger = logging.getLogger(__name__)


class Task(NamedTuple):
    run: Callable[[Job], datetime | None]  # Gives a time if it should run again.
    threads: int


# Each kind has its own threads, so that a hanging Fiskil holds up neither the host's events nor mail.
TASKS: dict[str, Task] = {
    Job.Kind.REVOKE: Task(send.run, 4),
    Job.Kind.RECHECK: Task(recheck.run, 2),
    Job.Kind.WEBHOOK: Task(webhooks.run, 2),
    Job.Kind.MATCH: Task(unmatched.run, 2),
    Job.Kind.REFRESH: Task(refresh.run, 2),
    Job.Kind.EXPIRE: Task(expiry.run, 2),
    Job.Kind.EVENT: Task(host_events.run, 2),
    Job.Kind.SIGN_IN_LINK: Task(emailed_links.run, 2),
    Job.Kind.MAIL: Task(emails.run, 2),
    Job.Kind.MESSAGE: Task(emails.run, 2),
    Job.Kind.BULK_READ: Task(intake.run, 1),
    Job.Kind.BULK_LOOK_UP: Task(bulk.run, 1),
    Job.Kind.BULK_REVOKE: Task(bulk.run, 1),
    Job.Kind.RECONCILE: Task(reconcile.run, 1),
    Job.Kind.COUNT: Task(counts.run, 1),
    Job.Kind.REPORT: Task(preparing.run, 1),
    Job.Kind.TIDY: Task(cleanup.run, 1),
    Job.Kind.VERIFY: Task(audit_check.run, 1),
    Job.Kind.WATCH: Task(watch.run, 1),
    Job.Kind.ALERT: Task(channels.run, 8),  # A channel has one at a time.
    Job.Kind.HEARTBEAT: Task(heartbeat.run, 1),
    Job.Kind.LOOK_AGAIN: Task(signals.look_again, 1),
}
PERIODIC = (
    Job.Kind.RECONCILE,
    Job.Kind.COUNT,
    Job.Kind.TIDY,
    Job.Kind.VERIFY,
    Job.Kind.WATCH,
    Job.Kind.HEARTBEAT,
)
NEVER_GIVEN_UP = (
    Job.Kind.REVOKE,
    Job.Kind.BULK_LOOK_UP,
    Job.Kind.BULK_REVOKE,
    Job.Kind.LOOK_AGAIN,
    *PERIODIC,
)
BAD_REQUEST_ATTEMPTS = 8


def schedule_periodic() -> None:
    """One row each, so that each runs once however many workers there are."""
    for kind in PERIODIC:
        job_queue.ensure(kind, ["periodic"])
    latest = clock.now() + timedelta(minutes=settings.RECONCILE_MINUTES)
    Job.objects.filter(kind=Job.Kind.RECONCILE, run_at__gt=latest).update(run_at=latest)


def sweep() -> bool:
    """Queues what the passing of time has made due. True if there may be more."""
    signals.watch()
    reconcile_every = timedelta(minutes=settings.RECONCILE_MINUTES)
    job_queue.bring_back({Job.Kind.RECONCILE: reconcile_every, Job.Kind.VERIFY: audit_check.EVERY})
    send.queue_forgotten()
    if not clock.error():
        expiry.queue_due()
    had_mail = _queue_reminders_and_notices()
    had_requests = opening.open_for_earlier_requests()
    had_holds = holds.follow_pause()
    return had_mail or had_requests or had_holds


def _queue_reminders_and_notices() -> bool:
    """During a pause they stay due, and are queued after it."""
    noted = Installation.get()
    if not clock.error():
        first_import.count_reminders(noted)
    if first_import.is_running(noted) or Pause.reach():
        return False
    had_reminders = mail_schedule.queue_due_reminders()
    had_notices = mail_schedule.queue_due_notices()
    return had_reminders or had_notices


def beat() -> None:
    absences.note_presence()
    fiskil_calls.flush()


def perform(job: Job) -> None:
    try:
        again_at = TASKS[job.kind].run(job)
    except (job_queue.TryAgain, FiskilError) as problem:
        _retry_or_give_up(job, problem, str(problem), problem.retry_after)
    except job_queue.GiveUp as problem:
        _give_up(job, str(problem))
    except Exception as error:
        logger.exception("A job failed", extra={"job": job.kind})
        _retry_or_give_up(job, error, f"Unexpected {type(error).__name__}; see the log")
    else:
        if again_at:
            job_queue.release(job, again_at, attempts=0, last_error="")
        else:
            job_queue.finish(job)


def _retry_or_give_up(job: Job, problem: Exception, message: str, retry_after: float = 0) -> None:
    is_held_back = isinstance(problem, job_queue.TryAgain) and problem.is_held_back
    if isinstance(problem, job_queue.Wait):
        job_queue.postpone(job, message, retry_after, is_held_back, waited_at=clock.now())
        return
    is_bad_request = isinstance(problem, FiskilError) and problem.is_bad_request
    is_hopeless = job_queue.is_out_of_time(job) or (is_bad_request and job.attempts >= BAD_REQUEST_ATTEMPTS)
    if is_hopeless and job.kind not in NEVER_GIVEN_UP:
        _give_up(job, message)
    else:
        job_queue.postpone(job, message, retry_after, is_held_back)


def _give_up(job: Job, message: str) -> None:
    logger.warning("Gave up on a job: %s", message, extra={"job": job.kind})
    job_queue.release(job, None, last_error=message)


def run_due() -> None:
    """Does all that is due, and all that this makes due, in one thread. Each job gets one try."""
    tried: set[int] = set()
    is_busy = True
    beat()
    while is_busy:
        is_busy = sweep()
        due = job_queue.due_kinds(TASKS)
        for kind in (kind for kind in TASKS if kind in due):
            while job := job_queue.claim(kind, skip=tried):
                with job_queue.holding(job):
                    perform(job)
                is_busy = True
                if Job.objects.filter(pk=job.pk).exists():
                    tried.add(job.pk)
    smtp.hang_up()
    beat()
