"""A short history is read while staff wait. A long one is read by the worker, which reports its progress."""

from datetime import timedelta
from typing import NamedTuple

from django.core.cache import cache

from consents.audit.record import head
from consents.models import Job
from consents.services import job_queue

from .figures import Report, work_out
from .periods import Period

LIVE_UP_TO = 20_000  # Audit rows.
KEPT_FOR = timedelta(hours=1)


class Underway(NamedTuple):
    percent: int
    last_error: str


def is_live() -> bool:
    return head()[0] <= LIVE_UP_TO


def get_or_start(period: Period) -> Report | None:
    """None while the worker has it."""
    if is_live():
        return work_out(period)
    report: Report | None = cache.get(_result_key(period))
    if report is None:
        Job.objects.filter(kind=Job.Kind.REPORT, key=period.key, run_at=None).delete()  # Given up on.
        job_queue.ensure(Job.Kind.REPORT, [period.key])
    return report


def discard(period: Period) -> None:
    cache.delete(_result_key(period))


def underway(period: Period) -> Underway | None:
    job = Job.objects.filter(kind=Job.Kind.REPORT, key=period.key).first()
    return Underway(job.payload.get("percent", 0), job.last_error) if job else None


def run(job: Job) -> None:
    def note(read: int, total: int) -> None:
        if (payload := {"percent": 100 * read // max(total, 1)}) != job.payload:
            job.payload = payload
            Job.objects.filter(pk=job.pk).update(payload=payload)

    period = Period.from_key(job.key)
    cache.set(_result_key(period), work_out(period, note), KEPT_FOR.total_seconds())


def _result_key(period: Period) -> str:
    return f"report-3:{period.key}"  # What an earlier release kept lacks some figures.
