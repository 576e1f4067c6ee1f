"""The daily check of the audit chain: every new row, and then older rows for a limited time."""

import logging
import time
from collections.abc import Iterator
from datetime import datetime, timedelta

from consents import clock
from consents.hash_chain.checking import START, Checkpoint, Row, Verdict, check
from consents.hash_chain.hashing import COLUMNS
from consents.models import AuditEntry, Installation, Job, in_batches

logger = logging.getLogger(__name__)

EVERY = timedelta(days=1)
SECONDS_FOR_OLD_ROWS = 600


def run(job: Job) -> datetime:
    # A failure stays on show until somebody has looked and run `audit verify`.
    if not Installation.get().verification_problem and (problem := _check_new_rows() or _reread_old_rows()):
        Installation.note(verification_problem=problem)
        logger.error("The audit chain is damaged: %s", problem)
    return clock.now() + EVERY


def _check_new_rows() -> str:
    """It starts at the last row that it checked before, so that a rewritten or shortened chain shows."""
    noted = Installation.get()
    last_checked = Checkpoint(noted.verified_rows, noted.verified_head)
    before = (
        AuditEntry.objects.filter(seq__lt=last_checked.count)
        .order_by("-seq")
        .values_list("seq", "hash")
        .first()
    )
    start = Checkpoint(*before) if before else START
    verdict = check(_rows_after(start.count), last_checked, after=start)
    if not verdict.problem:
        Installation.note(
            verified_at=clock.now(), verified_rows=verdict.sound.count, verified_head=verdict.sound.head
        )
    return verdict.problem


def _reread_old_rows() -> str:
    noted = Installation.get()
    start = Checkpoint(noted.reread_rows, noted.reread_head) if noted.reread_rows else START
    rows = _rows_after(start.count, until=time.monotonic() + SECONDS_FOR_OLD_ROWS)
    verdict = check(rows, after=start)
    if not verdict.problem:
        _note_progress(verdict, noted.verified_rows)
    return verdict.problem


def _note_progress(verdict: Verdict, rows_in_all: int) -> None:
    if verdict.sound.count >= rows_in_all:
        Installation.note(reread_rows=0, reread_head="", reread_all_at=clock.now())
    else:
        Installation.note(reread_rows=verdict.sound.count, reread_head=verdict.sound.head)


def _rows_after(seq: int, until: float = float("inf")) -> Iterator[Row]:
    """At least one row, however short the time."""
    for row in in_batches(AuditEntry.objects.filter(seq__gt=seq).order_by("seq").values(*COLUMNS)):
        yield row
        if time.monotonic() >= until:
            return
