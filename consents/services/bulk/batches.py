"""What staff do to a batch: store it, confirm it, stop it. Each is safe to repeat."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from consents import audit, clock
from consents.audit import Action, Actor
from consents.models import BulkBatch, BulkFile, BulkItem, BulkRow, Finding, Job
from consents.models.locking import leaving_a_gap
from consents.services import job_queue
from consents.services.revocations import references

from . import acting_once
from .files import Contents, Entry

State = BulkBatch.State
ROWS_PER_WRITE = 500  # So that the write lock is never held for long.
JOB_KINDS = {
    State.READING: Job.Kind.BULK_READ,
    State.LOOKING_UP: Job.Kind.BULK_LOOK_UP,
    State.RUNNING: Job.Kind.BULK_REVOKE,
}


@dataclass(frozen=True)
class Details:
    """What is said once for the whole file."""

    channel: str
    reference: str = ""
    received_at: datetime | None = None
    note: str = ""


def store(contents: Contents, file_name: str, details: Details, by: Actor) -> BulkBatch:
    """For a file that has been read. Call `queue` to have the worker look its people up."""
    batch = create(file_name, details, by)
    fill(batch, contents)
    record(Action.BULK_UPLOADED, by, batch, rows=batch.row_count)
    return batch


def create(file_name: str, details: Details, by: Actor) -> BulkBatch:
    now = clock.now()
    return BulkBatch.objects.create(
        reference=_unused_reference(),
        file_name=file_name,
        row_count=0,
        uploaded_by=by.name,
        uploaded_at=now,
        channel=details.channel,
        staff_reference=details.reference,
        received_at=details.received_at or now,
        note=details.note,
    )


def fill(batch: BulkBatch, contents: Contents) -> None:
    """Gives it these rows in place of any others. It stops if the batch moves on or is discarded."""
    unchanged = BulkBatch.objects.filter(pk=batch.pk, state=batch.state, readings=batch.readings)
    _delete_rows(batch, unchanged)
    dealt_with = acting_once.dealt_with(contents.entries)
    for start in range(0, len(contents.entries), ROWS_PER_WRITE):
        entries = contents.entries[start : start + ROWS_PER_WRITE]
        rows = [_row(batch, entry, entry.number in dealt_with) for entry in entries]
        with leaving_a_gap(), transaction.atomic():
            if not unchanged.update(progressed_at=clock.now()):
                return
            BulkRow.objects.bulk_create(rows, ignore_conflicts=True)
    layout = {
        "columns": contents.columns,
        "others": list(contents.other_headings.items()),
        "dates": contents.date_order,
    }
    facts = {"remarks": contents.remarks, "row_count": len(contents.entries), "layout": layout}
    move(batch, State(batch.state), State.LOOKING_UP, without_fiskil=False, **facts)


def _unused_reference() -> str:
    while True:
        reference = references.unused().replace("CD-", "BULK-", 1)
        if not BulkBatch.objects.filter(reference=reference).exists():
            return reference


def _row(batch: BulkBatch, entry: Entry, is_dealt_with: bool) -> BulkRow:
    fields = {name: getattr(entry, name) for name in Entry.__slots__ if name not in ("result", "consents")}
    finding = Finding.SET_ASIDE if fields.pop("is_set_aside") else Finding.UNREADABLE
    problem = fields.pop("problem")
    if is_dealt_with:
        finding, problem = Finding.DEALT_WITH, acting_once.EXPLANATION
    if problem:
        fields |= {"finding": finding, "explanation": problem, "is_waiting": False}
    return BulkRow(batch=batch, **fields)


def queue(batch: BulkBatch) -> None:
    if kind := JOB_KINDS.get(State(batch.state)):
        job_queue.enqueue(kind, str(batch.pk))


def go_on_without_fiskil(batch: BulkBatch) -> None:
    """Finishes the preview from the copy. Rows that only Fiskil could identify are marked as not checked."""
    move(batch, State.LOOKING_UP, State.LOOKING_UP, without_fiskil=True)


def confirm(batch: BulkBatch, by: Actor) -> bool:
    """False unless this is the call that confirmed it. It confirms only the reading that `batch` has."""
    who = {"confirmed_by": by.name, "confirmed_from": by.address, "confirmed_at": clock.now()}
    with transaction.atomic():
        lock([batch.pk])
        is_same_reading = BulkBatch.objects.filter(pk=batch.pk, readings=batch.readings).exists()
        if not (is_same_reading and move(batch, State.PREVIEWED, State.RUNNING, **who)):
            return False
        BulkFile.objects.filter(batch=batch).delete()
        names_a_consent = Exists(BulkItem.objects.filter(row=OuterRef("pk")))
        batch.rows.filter(names_a_consent).update(is_waiting=True, failures=0)
        acting_once.note_rows_that_need_no_turn(batch)
        queue(batch)
        record(Action.BULK_CONFIRMED, by, batch, rows=batch.row_count)
    return True


def stop(batch: BulkBatch, by: Actor) -> bool:
    """Rows that have had their turn stay revoked. False if it was not running."""
    with transaction.atomic():
        if not move(batch, State.RUNNING, State.STOPPED):
            return False
        record(Action.BULK_STOPPED, by, batch, rows_left=batch.rows.filter(is_waiting=True).count())
    return True


def discard(batch: BulkBatch, by: Actor) -> bool:
    """False if it has been confirmed."""
    with transaction.atomic():
        if not BulkBatch.objects.filter(pk=batch.pk, confirmed_at=None).update(state=State.STORING):
            return False
        record(Action.BULK_DISCARDED, by, batch)
    delete(batch)
    return True


def delete(batch: BulkBatch) -> None:
    """Its audit rows and revocations stay."""
    stored = BulkBatch.objects.filter(pk=batch.pk)
    stored.update(state=State.STORING)  # While it has only some of its rows, nobody can see or confirm it.
    _delete_rows(batch, stored)
    stored.delete()


def _delete_rows(batch: BulkBatch, while_it_is: QuerySet[BulkBatch]) -> None:
    while some := list(batch.rows.values_list("pk", flat=True)[:ROWS_PER_WRITE]):
        with transaction.atomic():
            lock([batch.pk])
            if not while_it_is.exists():
                return
            BulkRow.objects.filter(pk__in=some).delete()


def lock(batch_ids: Iterable[UUID]) -> None:
    """Call in a transaction before changing several of their rows. `move` locks a batch too."""
    in_order = BulkBatch.objects.filter(pk__in=list(batch_ids)).order_by("pk")
    list(in_order.select_for_update(no_key=True).values("pk"))


def move(batch: BulkBatch, old: State, new: State, **fields: object) -> bool:
    """Changes the state if it is still `old`, and ends any pause. Brings `batch` up to date either way."""
    fresh_start = {"progressed_at": clock.now(), "paused_until": None, "failures": 0, "problem": ""}
    stored = BulkBatch.objects.filter(pk=batch.pk)
    has_moved = bool(stored.filter(state=old).update(state=new, **fresh_start | fields))
    if stored.exists():
        batch.refresh_from_db()
    return has_moved


def record(action: Action, by: Actor, batch: BulkBatch, **details: int) -> None:
    audit.record(action, by, reference=batch.reference, reason=batch.staff_reference, details=details)
