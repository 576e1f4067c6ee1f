"""What happened to each row, beside every cell as it was typed."""

from collections.abc import Iterator

from django.utils import timezone

from consents.audit import export
from consents.models import BulkBatch, BulkRow

from . import results
from .files import result_layout
from .files.header import HEADINGS, Column
from .files.sheets import letter_of


def headings(batch: BulkBatch) -> list[str]:
    """The file's other columns come last. One that has a heading of ours gets its letter too."""
    others = [
        heading
        if heading and heading not in result_layout.OWN
        else f"{heading} (column {letter_of(place)})".strip()
        for place, heading in batch.layout.get("others", [])
    ]
    return [*result_layout.OWN, *others]


def rows(batch: BulkBatch) -> Iterator[list[object]]:
    for line in results.lines(batch):
        row = line.row
        references = " ".join(item.revocation_id for item, _ in line.items if item.revocation_id)
        outcome = [
            line.result,
            row.explanation,
            row.person_id or "",
            line.consents,
            references,
            batch.reference,
        ]
        remembered = [
            row.doubt if row.finding in results.NEEDS_ATTENTION else "",
            batch.layout.get("dates", ""),
        ]
        others = [row.cells.get(str(place), "") for place, _ in batch.layout.get("others", [])]
        yield [row.number, *_as_typed(batch, row), *outcome, *remembered, *others]


def as_csv(batch: BulkBatch) -> Iterator[str]:
    yield export.csv_header(headings(batch))
    for row in rows(batch):
        yield export.as_csv([row])


def template() -> str:
    return export.csv_header([HEADINGS[column] for column in Column if column != Column.IDENTIFIER])


def _as_typed(batch: BulkBatch, row: BulkRow) -> list[str]:
    if batch.layout:
        return [row.cells.get(str(batch.layout["columns"].get(column)), "") for column in HEADINGS]
    # A batch from version 0.1 kept only what it made of the cells.
    as_read = {column: getattr(row, column) for column in HEADINGS} | {
        Column.RECEIVED: timezone.localdate(row.received_at).isoformat() if row.received_at else "",
        Column.DELETE_DATA: "yes" if row.delete_data else "",
    }
    return list(as_read.values())
