"""Rows hold emails, so a batch is not kept for ever, and one person can be erased from it."""

from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from consents import typed_text
from consents.models import BulkBatch, BulkRow, Finding
from consents.services import job_queue

from . import batches

State = BulkBatch.State
LIFETIME = timedelta(days=30)
ERASED = "[erased]"
_CELLS = ("identifier", "end_user_id", "email", "arrangement_id", "reference")


def tidy() -> None:
    """A confirmed batch that has not finished is never deleted, and gets its job back if that is lost."""
    spent = BulkBatch.objects.exclude(state=State.RUNNING).filter(progressed_at__lt=timezone.now() - LIFETIME)
    for batch in spent:
        batches.delete(batch)
    for state, kind in batches.JOB_KINDS.items():
        in_state = BulkBatch.objects.filter(state=state).values_list("pk", flat=True)
        job_queue.ensure(kind, map(str, in_state))


def erase_person(end_user_id: str, own_emails: set[str]) -> None:
    """Takes their addresses and references out of every row. A confirmed request is still carried out.

    `own_addresses` leaves out any that somebody else has too, because such a row may be the other person's.
    """
    spellings = {each.lower() for email in own_emails for each in typed_text.spellings(email)}

    def holds_their_email(cell: str) -> bool:
        return any(email.lower() in spellings for email in typed_text.emails_in(cell))

    names_them = Q(person=end_user_id) | Q(person=None, end_user_id=end_user_id)
    theirs, others = list(BulkRow.objects.filter(names_them)), _rows_that_may_hold(spellings, ~names_them)
    batches.lock({row.batch_id for row in theirs + others})
    for row in theirs:
        row.reference = ""  # What staff typed can name the person.
        _erase(row, [cell for cell in _CELLS if typed_text.emails_in(getattr(row, cell))])
    for row in others:
        if cells := [cell for cell in _CELLS if holds_their_email(getattr(row, cell))]:
            is_their_request = row.person_id is None and cells != ["reference"]
            row.reference = "" if is_their_request else row.reference
            _erase(row, cells)


def _rows_that_may_hold(spellings: set[str], among: Q) -> list[BulkRow]:
    """A row that matched nobody can spell an address in ways that no query would find."""
    wanted = Q(pk__in=[])
    for cell in _CELLS:
        wanted |= Q(person=None, **{f"{cell}__regex": "[@\uff20]"})
        for spelling in spellings:
            wanted |= Q(**{f"{cell}__icontains": spelling})
    return list(BulkRow.objects.filter(among, wanted))


def _erase(row: BulkRow, cells: list[str]) -> None:
    erased = {"reference": row.reference} | dict.fromkeys(cells, ERASED)
    stored = BulkRow.objects.filter(pk=row.pk)
    stored.update(**erased)
    if set(cells) - {"reference"}:
        explanation = "Their details were erased before this row was looked up."
        stored.filter(finding="").update(finding=Finding.UNCHECKED, explanation=explanation, is_waiting=False)
