"""Where each request that came through staff stood when a period ended."""

from collections.abc import Iterator
from datetime import date, datetime

from django.utils import timezone

from consents import clock
from consents.audit import Action

from .periods import Period
from .source import REQUEST_OUTCOMES, Row


def figures_for(rows: list[Row], period: Period, until: datetime) -> Iterator[str]:
    """The key of one figure for each of this consent's requests that was received in the period."""
    for request in rows:
        is_request = request.action == Action.REVOCATION_REQUESTED and request.occurred_at in period
        if is_request and (due_on := request.facts.get("due_on")):
            # A letter that was entered only after the period had no standing then, so it has today's.
            as_of = until if request.at < until else clock.now()
            its_rows = [row for row in rows if row.revocation == request.revocation and row.at < as_of]
            outcomes = [row for row in its_rows if row.action in REQUEST_OUTCOMES]
            yield _figure(outcomes[-1] if outcomes else None, date.fromisoformat(due_on), as_of)


def _figure(outcome: Row | None, due_on: date, until: datetime) -> str:
    if outcome is None or outcome.action == Action.REVOCATION_REOPENED:
        last_day = timezone.localdate(until - datetime.resolution)
        return "staff_requests_late" if last_day > due_on else "staff_requests_open"
    if timezone.localdate(outcome.at) > due_on:
        return "staff_requests_late"
    is_confirmed = outcome.action == Action.REVOCATION_CONFIRMED
    return "staff_requests_on_time" if is_confirmed else "staff_requests_closed"
