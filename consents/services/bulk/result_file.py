"""What happened to each row, beside every cell as it was typed."""

from collections.abc import Iterator
from datetime import time

from django.utils import timezone

from consents.audit import export
from consents.models import BulkBatch, BulkRow

from . import acting_once, results
from .files import result_layout
from .files.header import HEADINGS, NAMING, Column, key
from .files.sheets import letter_of


def headings(batch: BulkBatch) -> list[str]:
    """The file's other columns come last. One that has a heading of ours gets its letter too."""
    others = [
        heading
        if heading and key(heading) not in result_layout.OWN_BY_KEY
        else f"{heading} (column {letter_of(place)})".strip()
        for place, heading in batch.layout.get("others", [])
    ]
    return [*result_layout.OWN, *others]


def rows(batch: BulkBatch) -> Iterator[list[object]]:
    from_form = _from_form(batch)
    for line in results.lines(batch):
        row = line.row
        references = " ".join(item.revocation_id for item, _ in line.items if item.revocation_id)
        outcome = [line.result, row.explanation, row.person_id or "", line.consents, references]
        typed = _as_typed(batch, row)
        doubts = [row.doubt] if row.doubt and row.finding in results.NEEDS_ATTENTION else []
        doubts += result_layout.written_as(typed[column] for column in NAMING)
        remembered = [" ".join(doubts), batch.layout.get("dates", ""), acting_once.origin_of(batch, row)]
        others = [row.cells.get(str(place), "") for place, _ in batch.layout.get("others", [])]
        filled_in = [typed[column] or from_form.get(column, "") for column in HEADINGS]
        yield [row.number, *filled_in, *outcome, batch.reference, *remembered, *others]


def as_csv(batch: BulkBatch) -> Iterator[str]:
    yield export.csv_header(headings(batch))
    for row in rows(batch):
        yield export.as_csv([row])


def template() -> str:
    return export.csv_header([HEADINGS[column] for column in Column if column != Column.IDENTIFIER])


def _from_form(batch: BulkBatch) -> dict[Column, str]:
    """What stood in for blank cells. The time of the upload does so only once the batch is confirmed."""
    moment = timezone.localtime(batch.received_at)
    received = moment.date().isoformat() if moment.time() == time.min else moment.isoformat(" ", "seconds")
    is_settled = batch.confirmed_at or batch.received_at != batch.uploaded_at
    return {Column.REFERENCE: batch.staff_reference, Column.RECEIVED: received if is_settled else ""}


def _as_typed(batch: BulkBatch, row: BulkRow) -> dict[Column, str]:
    if batch.layout:
        return {column: row.cells.get(str(batch.layout["columns"].get(column)), "") for column in HEADINGS}
    # A batch from version 0.1 kept only what it made of the cells.
    return {column: getattr(row, column) for column in HEADINGS} | {
        Column.RECEIVED: timezone.localdate(row.received_at).isoformat() if row.received_at else "",
        Column.DELETE_DATA: "yes" if row.delete_data else "",
    }
