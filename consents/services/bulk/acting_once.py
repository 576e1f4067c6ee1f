"""A row of a result file is never acted on twice, however often that file is uploaded."""

from consents.models import BulkBatch, BulkItem, BulkRow, BulkTurn, Finding

from . import results
from .files import Entry

Outcome = BulkItem.Outcome
EXPLANATION = "An earlier batch dealt with this row. If it is a new request, put it in a new list."

_HAD_ITS_TURN = set(results.RESULTS) - {results.WAITING, results.NOT_DONE}
# A preview says these too, and its rows have yet to have their turn.
_NOTHING_TO_STOP = (Finding.ENDED, Finding.REQUESTED, Finding.REPEAT, Finding.NO_CONSENTS)


def origin_of(batch: BulkBatch, row: BulkRow) -> str:
    return row.origin or f"{batch.reference}/{row.number}"


def dealt_with(entries: list[Entry]) -> set[int]:
    """Their numbers. The file's own word counts too, because version 0.2 noted no turns."""
    noted = BulkTurn.objects.in_bulk([entry.origin for entry in entries if entry.origin])
    acted = [each for each in entries if each.result in _HAD_ITS_TURN or results.NOT_NEEDED in each.consents]
    confirmed_batches = {entry.origin.partition("/")[0] for entry in acted}

    def says_so(entry: Entry) -> bool:
        if entry.result in (finding.label for finding in _NOTHING_TO_STOP):
            return entry.origin.partition("/")[0] in confirmed_batches
        has_lost_its_date = entry.result == Finding.AGREED_SINCE.label and not entry.received_at
        return has_lost_its_date or entry.result in (*_HAD_ITS_TURN, Finding.DEALT_WITH.label)

    return {entry.number for entry in entries if entry.origin in noted or (entry.result and says_so(entry))}


def note_turn(batch: BulkBatch, row: BulkRow, is_over: bool) -> None:
    """If it is not over, only the consents that it has reached. The rest can be taken up from the result."""
    origin, reached = origin_of(batch, row), row.items.exclude(outcome=Outcome.WAITING)
    _note(batch, [origin] if is_over else [f"{origin} {item.consent_id}" for item in reached])


def note_rows_that_need_no_turn(batch: BulkBatch) -> None:
    rows = batch.rows.filter(is_waiting=False, finding__in=_NOTHING_TO_STOP).only("batch", "number", "origin")
    _note(batch, [origin_of(batch, row) for row in rows])


def _note(batch: BulkBatch, keys: list[str]) -> None:
    turns = [BulkTurn(key=key, batch=batch.reference) for key in keys]
    BulkTurn.objects.bulk_create(turns, batch_size=500, ignore_conflicts=True)


def pass_over_what_is_done(batch: BulkBatch, row: BulkRow) -> None:
    """Another batch may have dealt with some of the row, or with all of it since this one's preview."""
    origin = origin_of(batch, row)
    for item in row.items.filter(outcome__in=[Outcome.WAITING, Outcome.AGREED_SINCE]):
        turns = BulkTurn.objects.filter(key__in=[origin, f"{origin} {item.consent_id}"])
        if turns.exclude(batch=batch.reference).exists():
            row.items.filter(pk=item.pk).update(outcome=Outcome.NOT_NEEDED)
