"""Rows hold emails, so a batch is not kept for ever."""

from datetime import timedelta

from consents import clock
from consents.models import BulkBatch
from consents.services import job_queue

from . import batches

State = BulkBatch.State
LIFETIME = timedelta(days=30)


def tidy() -> None:
    """A confirmed batch that has not finished is never deleted, and gets its job back if that is lost."""
    spent = BulkBatch.objects.exclude(state=State.RUNNING).filter(progressed_at__lt=clock.now() - LIFETIME)
    for batch in spent:
        batches.delete(batch)
    for state, kind in batches.JOB_KINDS.items():
        in_state = BulkBatch.objects.filter(state=state).values_list("pk", flat=True)
        job_queue.ensure(kind, map(str, in_state))
