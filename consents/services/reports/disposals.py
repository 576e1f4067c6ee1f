"""The disposals that a period's attestation should list, and where each stood when the period ended."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from django.conf import settings
from django.utils import timezone

from consents import clock
from consents.audit import Action
from consents.audit.export import BATCH, as_csv, csv_header
from consents.models import Disposal, EndUser
from consents.services.outgoing.publish import ELECTIONS

from . import source
from .periods import Period
from .source import Row

State = Disposal.State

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


@dataclass
class Snapshot:
    """A disposal as its audit rows left it at one moment. Nothing that happens later can change this."""

    opening: Row
    as_of: datetime
    due_at: datetime
    state: str = State.DUE
    must_delete: bool = False
    report: Row | None = None  # None once it is due again.

    @property
    def status(self) -> str:
        """The outcome that was reported; or `due`, `overdue` or `on_hold`."""
        if self.report:
            return str(self.report.facts["outcome"])
        return "overdue" if self.state == State.DUE and self.due_at < self.as_of else str(self.state)

    @property
    def is_late(self) -> bool:
        return bool(self.report.facts["late"]) if self.report else self.status == "overdue"

    @property
    def figures(self) -> list[str]:
        lateness = ["disposals_late" if self.is_late else "disposals_on_time"] if self.report else []
        return [f"disposals_{self.status}", *lateness]

    def add(self, row: Row) -> None:
        facts = row.facts
        self.must_delete = self.must_delete or facts.get("delete_data", False)
        if "due_at" in facts:
            self.due_at = datetime.fromisoformat(facts["due_at"])
        if self.state == State.CANCELLED or row.action == Action.DISPOSAL_CANCELLED:
            self.state = State.CANCELLED
        elif row.action == Action.DISPOSAL_REPORTED:
            is_retained = facts["outcome"] == Disposal.Outcome.RETAINED
            self.state, self.report = State.RETAINED if is_retained else State.DONE, row
        else:
            self.state, self.report = facts.get("state", State.DUE), None


def in_period(rows: list[Row], period: Period, until: datetime) -> list[Snapshot]:
    """One consent's disposals that were open when the period ended, or were finished during it."""
    by_id: dict[str, Snapshot] = {}
    for row in rows:
        if row.at >= until:
            continue
        if row.action == Action.DISPOSAL_OPENED:
            by_id[row.facts["disposal"]] = Snapshot(row, until, due_at=row.at)
        if row.action in source.DISPOSAL_ACTIONS and row.facts["disposal"] in by_id:
            by_id[row.facts["disposal"]].add(row)
        elif row.action in ELECTIONS:
            for snapshot in by_id.values():
                snapshot.must_delete |= snapshot.state in Disposal.OPEN_STATES
    return [snapshot for snapshot in by_id.values() if _belongs(snapshot, period)]


def _belongs(snapshot: Snapshot, period: Period) -> bool:
    if snapshot.state == State.DONE and snapshot.report:
        return snapshot.report.occurred_at >= period.start
    return snapshot.state != State.CANCELLED


def spreadsheet(period: Period) -> Iterator[str]:
    yield csv_header(COLUMNS)
    rows = table(period)
    while batch := list(islice(rows, BATCH)):
        yield as_csv(batch)


def table(period: Period) -> Iterator[list[object]]:
    until = min(period.end, clock.now())
    snapshots = (each for rows in source.with_disposals(period) for each in in_period(rows, period, until))
    while batch := list(islice(snapshots, BATCH)):
        named = EndUser.objects.filter(pk__in={snapshot.opening.end_user_id for snapshot in batch})
        forgotten = set(named.exclude(forgotten_at=None).values_list("pk", flat=True))
        yield from (_cells(each, period, each.opening.end_user_id in forgotten) for each in batch)


def _cells(snapshot: Snapshot, period: Period, is_forgotten: bool) -> list[object]:
    opening, report = snapshot.opening, snapshot.report
    follows_present_policy = snapshot.as_of < period.end and snapshot.state in Disposal.OPEN_STATES
    must_delete = snapshot.must_delete or (follows_present_policy and settings.ALWAYS_DELETES)
    values: dict[str, object] = {
        "disposal_id": opening.facts["disposal"],
        "end_user_id": opening.end_user_id,
        "arrangement_id": opening.arrangement_id,
        "institution": opening.institution,
        "must_delete": "yes" if must_delete else "no",
        "opened_at": _local(opening.occurred_at),
        "due_at": _local(snapshot.due_at),
        "status": snapshot.status,
        "late": "yes" if snapshot.is_late else "no",
    }
    if report:
        values |= {
            "reported_at": _local(report.occurred_at),
            "reported_by": report.actor if report.actor_kind == "staff" else "the app",
            "review_on": report.facts["review_on"] or "",
        }
    if report and not is_forgotten:  # Free text can name the person.
        values |= {"reference": report.reference, "reason": report.reason}
    return [values.get(column, "") for column in COLUMNS]


def _local(moment: datetime) -> str:
    return timezone.localtime(moment).isoformat(timespec="seconds")
