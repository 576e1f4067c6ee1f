"""The disposals that a period's attestation should list, and where each stood when the period ended."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from consents.audit.export import BATCH, as_csv, csv_header
from consents.models import Disposal, in_batches

from .periods import Period

COLUMNS = (
    "disposal_id",
    "end_user_id",
    "arrangement_id",
    "institution",
    "must_delete",
    "opened_at",
    "due_at",
    "status",
    "late",
    "reported_at",
    "reported_by",
    "reference",
    "reason",
    "review_on",
)


class Position(NamedTuple):
    status: str  # The outcome that was reported; or `due` or `overdue`.
    is_reported: bool
    is_late: bool


def count(period: Period) -> Counter[str]:
    counts: Counter[str] = Counter()
    for disposal in _in_period(Disposal.objects.all(), period):
        position = _position(disposal, period)
        counts[f"disposals_{position.status}"] += 1
        if position.is_reported:
            counts["disposals_late" if position.is_late else "disposals_on_time"] += 1
    return counts


def spreadsheet(period: Period) -> Iterator[str]:
    yield csv_header(COLUMNS)
    rows = (_row(each, period) for each in _in_period(Disposal.objects.select_related("consent"), period))
    while batch := list(islice(rows, BATCH)):
        yield as_csv(batch)


def _in_period(disposals: QuerySet[Disposal], period: Period) -> Iterator[Disposal]:
    """Those that were open at some moment of it. One state at a time, as the indexes have them."""
    opened = disposals.filter(opened_at__lt=period.end)
    done = opened.filter(state=Disposal.State.DONE, reported_at__gte=period.start)
    yield from in_batches(done.order_by("reported_at"))
    for state in Disposal.OPEN_STATES:
        yield from in_batches(opened.filter(state=state).order_by("due_at"))


def _position(disposal: Disposal, period: Period) -> Position:
    reported_at = None if disposal.state == Disposal.State.DUE else disposal.reported_at
    if reported_at and reported_at < period.end:
        return Position(disposal.outcome, is_reported=True, is_late=disposal.was_late)
    is_late = disposal.was_late if reported_at else disposal.is_overdue
    was_overdue = is_late and disposal.due_at < period.end
    return Position("overdue" if was_overdue else "due", is_reported=False, is_late=was_overdue)


def _row(disposal: Disposal, period: Period) -> list[object]:
    consent, position = disposal.consent, _position(disposal, period)
    values: dict[str, object] = {
        "disposal_id": str(disposal.pk),
        "end_user_id": consent.end_user_id,
        "arrangement_id": consent.arrangement_id,
        "institution": consent.institution_name,
        "must_delete": "yes" if disposal.delete_data else "no",
        "opened_at": _local(disposal.opened_at),
        "due_at": _local(disposal.due_at),
        "status": position.status,
        "late": "yes" if position.is_late else "no",
    }
    if position.is_reported:
        values |= {
            "reported_at": _local(disposal.reported_at),
            "reported_by": disposal.reporter if disposal.reporter_kind == "staff" else "the app",
            "reference": disposal.reference,
            "reason": disposal.reason,
            "review_on": disposal.review_on or "",
        }
    return [values.get(column, "") for column in COLUMNS]


def _local(moment: datetime | None) -> str:
    return timezone.localtime(moment).isoformat(timespec="seconds") if moment else ""
