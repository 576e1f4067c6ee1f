"""The console's counts. A small copy is counted live; a large one by the worker, every few minutes."""

from datetime import date, datetime, timedelta
from typing import TypedDict

from django.core.cache import cache
from django.db.models import Q
from django.utils import timezone

from consents.models import Consent, Job, Standing
from consents.status import Status, having, start_of

WEEKS = 12
LIVE_UP_TO = 5000
RECOUNT_EVERY = timedelta(minutes=5)

_KEY = "figures"


class Counts(TypedDict):
    counted_at: datetime
    by_status: dict[str, int]
    by_week: list[tuple[date, int]]


def current() -> Counts:
    kept: Counts | None = cache.get(_KEY)
    return kept or _count()


def run(job: Job) -> datetime:
    _count()
    return timezone.now() + RECOUNT_EVERY


def expiring_in_week(first_day: date, now: datetime) -> Q:
    start, end = max(start_of(first_day), now), start_of(first_day + timedelta(weeks=1))
    return Q(standing=Standing.CURRENT, expires_at__gte=start, expires_at__lt=end)


def _count() -> Counts:
    now = timezone.now()
    weeks = [timezone.localdate(now) + timedelta(weeks=week) for week in range(WEEKS)]
    counts = Counts(
        counted_at=now,
        by_status={status.value: Consent.objects.filter(having(status, now)).count() for status in Status},
        by_week=[(day, Consent.objects.filter(expiring_in_week(day, now)).count()) for day in weeks],
    )
    if sum(counts["by_status"].values()) > LIVE_UP_TO:
        cache.set(_KEY, counts, 3 * RECOUNT_EVERY.total_seconds())
    return counts
