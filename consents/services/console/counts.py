"""The console's counts. A small copy is counted live; a large one by the worker, every few minutes."""

from datetime import date, datetime, timedelta
from typing import Any, TypedDict

from django.core.cache import cache
from django.db.models import QuerySet
from django.utils import timezone

from consents import clock
from consents.models import Consent, Job, Standing
from consents.status import Span, Status, sharing_span, spans_of, start_of, stretches_of

WEEKS = 12
LIVE_UP_TO = 5000
COUNT_UP_TO = 1000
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
    return clock.now() + RECOUNT_EVERY


def capped(*groups: QuerySet[Any]) -> str:
    """How many there are in all, as "12" or "1,000+"."""
    number = 0
    for rows in groups:
        number += up_to_the_cap(rows)
        if number > COUNT_UP_TO:
            return f"{COUNT_UP_TO:,}+"
    return f"{number:,}"


def up_to_the_cap(rows: QuerySet[Any]) -> int:
    """Stops one past the cap, because counting reads every row that it counts.

    Give the rows in an index's order. Without one, PostgreSQL may look for them from the table's start.
    """
    from_the_index = rows.values(*map(str, rows.query.order_by))
    return from_the_index[: COUNT_UP_TO + 1].count()


def in_week(spans: list[Span], first_day: date, now: datetime) -> list[Span]:
    """The parts of these spans that are still shared and expire in that week."""
    start = max(start_of(first_day), sharing_span(now).start)
    end = start_of(first_day + timedelta(weeks=1))
    return [span.within(start, end) for span in spans if span.standing == Standing.CURRENT]


def _number_in(spans: list[Span]) -> int:
    return sum(Consent.objects.filter(stretch).count() for stretch in stretches_of(spans))


def _count() -> Counts:
    now = clock.now()
    weeks = [timezone.localdate(now) + timedelta(weeks=week) for week in range(WEEKS)]
    counts = Counts(
        counted_at=now,
        by_status={status.value: _number_in(spans_of(status, now)) for status in Status},
        by_week=[(day, _number_in(in_week([sharing_span(now)], day, now))) for day in weeks],
    )
    if sum(counts["by_status"].values()) > LIVE_UP_TO:
        cache.set(_KEY, counts, 3 * RECOUNT_EVERY.total_seconds())
    return counts
