"""Takes a batch's rows in turn, in the worker or the command. All progress is in the database."""

import time
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F

from consents import audit, clock
from consents.audit import Action
from consents.fiskil import FiskilError
from consents.models import BulkBatch, BulkRow, Job

from . import batches, pacing
from .carry_out import carry_out
from .preview import look_up

State = BulkBatch.State
# The job then goes back in the queue, so that batches take turns and the worker can stop.
TURN_SECONDS = 3
LOOK_AGAIN = timedelta(seconds=1)
NOTE_PROGRESS_EVERY = timedelta(seconds=1)  # A write for every row would only slow the batch.
UNCONFIRMED = "Fiskil has not confirmed the latest revocations"


def run(job: Job) -> datetime | None:
    """When to go on, or None once this stage of the batch is over."""
    stage = next(state for state, kind in batches.JOB_KINDS.items() if kind == job.kind)
    return take_turn(job.key, stage)


def take_turn(batch_id: str, stage: State) -> datetime | None:
    until = time.monotonic() + TURN_SECONDS
    while batch := BulkBatch.objects.filter(pk=batch_id, state=stage).first():
        if time.monotonic() > until:
            return clock.now()
        row = batch.rows.filter(is_waiting=True).order_by("failures", "number").first()
        if row is None:
            _complete(batch)
        elif again_at := _reason_to_wait(batch):
            return again_at
        else:
            _attempt(batch, row)
    return None


def _reason_to_wait(batch: BulkBatch) -> datetime | None:
    now = clock.now()
    if batch.paused_until and batch.paused_until > now:
        return batch.paused_until
    if batch.state == State.RUNNING and pacing.is_held_by_unconfirmed(batch):
        _update(batch, problem=UNCONFIRMED, is_rate_limited=False)
        return now + LOOK_AGAIN
    return now + LOOK_AGAIN if pacing.must_give_way(batch) else None


def _attempt(batch: BulkBatch, row: BulkRow) -> None:
    paused_until = None
    try:
        if batch.state == State.LOOKING_UP:
            look_up(batch, row)
        elif unconfirmed := carry_out(batch, row):
            paused_until = pacing.after_unconfirmed(unconfirmed)
    except FiskilError as error:
        if not error.retry_after:
            _send_to_the_back(row)
        _update(
            batch,
            paused_until=pacing.after_failure(batch, error),
            failures=batch.failures + 1,
            problem=error.with_error_id,
            is_rate_limited=error.status == 429,
        )
    except Exception:
        _send_to_the_back(row)
        _update(batch, problem="Something went wrong on our side, and the log says what")
        raise
    else:
        _note_progress(batch, paused_until)


def _note_progress(batch: BulkBatch, paused_until: datetime | None) -> None:
    now = clock.now()
    if paused_until or batch.problem or now - batch.progressed_at > NOTE_PROGRESS_EVERY:
        _update(batch, paused_until=paused_until, failures=0, problem="", progressed_at=now)


def _send_to_the_back(row: BulkRow) -> None:
    """The fault may be this row's alone, and must not hold up the others."""
    BulkRow.objects.filter(pk=row.pk).update(failures=F("failures") + 1)


def _update(batch: BulkBatch, **fields: object) -> None:
    # Unless staff have changed its course meanwhile.
    BulkBatch.objects.filter(pk=batch.pk, state=batch.state, without_fiskil=batch.without_fiskil).update(
        **fields
    )


def _complete(batch: BulkBatch) -> None:
    if batch.state == State.LOOKING_UP:
        batches.move(batch, State.LOOKING_UP, State.PREVIEWED)
        return
    with transaction.atomic():
        if batches.move(batch, State.RUNNING, State.FINISHED):
            batches.record(Action.BULK_FINISHED, audit.SYSTEM, batch, rows=batch.row_count)
