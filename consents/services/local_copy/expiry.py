"""Notices expiry on time, whether or not Fiskil says anything."""

from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from consents.fiskil import FiskilError, Unavailable
from consents.models import Consent, Job, Standing
from consents.services import job_queue

from . import refresh, saving
from .transitions.evidence import TimePassed

BATCH = 500
# Pages show the expiry at once. Only telling the host waits this long for Fiskil to answer.
WAIT_FOR_FISKIL = timedelta(minutes=15)


def queue_due() -> None:
    job_queue.ensure(Job.Kind.EXPIRE, set(_due().values_list("end_user", flat=True)[:BATCH]))


def run(job: Job) -> None:
    due = list(_due().filter(end_user=job.key))
    if not due:
        return
    # It may have been renewed without our hearing, and the host may delete data on our word.
    try:
        refresh.refresh(job.key)
    except FiskilError as error:
        is_worth_waiting = isinstance(error, Unavailable) or any(consent.deletes_data for consent in due)
        if is_worth_waiting and timezone.now() < job.created_at + WAIT_FOR_FISKIL:
            raise
        refresh.if_possible(job.key)
    for consent in due:
        saving.apply_evidence(consent.pk, TimePassed())


def _due() -> QuerySet[Consent]:
    return Consent.objects.filter(standing=Standing.CURRENT, expires_at__lte=timezone.now())
