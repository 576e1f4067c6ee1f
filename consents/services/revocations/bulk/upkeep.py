"""Rows hold emails, so a batch is not kept for ever, and one person can be erased from it."""

import re
from collections.abc import Iterable
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from consents import typed_text
from consents.models import BulkBatch, BulkRow, Finding, writing
from consents.services import job_queue

from . import batches

State = BulkBatch.State
LIFETIME = timedelta(days=30)
ERASED = "[erased]"


def tidy() -> None:
    """A confirmed batch that has not finished is never deleted, and gets its job back if that is lost."""
    spent = BulkBatch.objects.exclude(state=State.RUNNING).filter(progressed_at__lt=timezone.now() - LIFETIME)
    for batch in spent:
        batches.delete(batch)
    for state, kind in batches.JOB_KINDS.items():
        in_state = BulkBatch.objects.filter(state=state).values_list("pk", flat=True)
        job_queue.ensure(kind, map(str, in_state))


def erase_person(end_user_id: str, emails: Iterable[str]) -> None:
    """Takes their addresses and references out of every row. A confirmed request is still carried out."""
    theirs = Q(person=end_user_id) | Q(end_user_id=end_user_id)
    for spelling in {each.lower() for email in emails for each in typed_text.spellings(email)}:
        # The whole address: ann@ is not joann@.
        pattern = rf"(^|[^\w.+-]){re.escape(spelling)}($|[^\w-])"
        for column in ("email", "identifier"):
            theirs |= Q(**{f"{column}__icontains": spelling, f"{column}__iregex": pattern})
    found = list(BulkRow.objects.filter(theirs).values_list("pk", flat=True))
    rows = BulkRow.objects.filter(pk__in=found)
    with writing():
        explanation = "Their details were erased before this row was looked up."
        rows.filter(finding="").update(finding=Finding.UNCHECKED, explanation=explanation, is_waiting=False)
        rows.update(reference="")  # What staff typed can name the person.
        rows.filter(identifier__contains="@").update(identifier=ERASED)
        rows.exclude(email="").update(email=ERASED)
