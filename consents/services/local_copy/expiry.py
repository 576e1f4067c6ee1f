"""Notices expiry on time, whether or not Fiskil says anything."""

from datetime import timedelta

from django.db.models import QuerySet

from consents import clock
from consents.audit import Actor
from consents.fiskil import FiskilError, Unavailable
from consents.models import Consent, Job, Standing
from consents.services import job_queue

from . import mass_changes, refresh, saving
from .transitions.evidence import ExpiryAccepted, TimePassed

BATCH = 500
# Pages show the expiry at once. Only telling the host waits this long for Fiskil to answer.
WAIT_FOR_FISKIL = timedelta(minutes=15)


def queue_due() -> None:
    # In the index's order. Without that, PostgreSQL expects many to be due, and reads the table for them.
    earliest = _due().order_by("expires_at")
    job_queue.ensure(Job.Kind.EXPIRE, set(earliest.values_list("end_user", flat=True)[:BATCH]))


def run(job: Job) -> None:
    due = list(_due().filter(end_user=job.key))
    if not due:
        return
    if (reason := _reason_to_wait(job.key, due)) and clock.now() < job.created_at + WAIT_FOR_FISKIL:
        raise job_queue.TryAgain(reason)
    for consent in due:
        saving.apply_evidence(consent, TimePassed())


def accept(consent: Consent, by: Actor) -> None:
    """Staff vouch that it was not renewed, which takes its disposal off hold."""
    saving.apply_evidence(consent, ExpiryAccepted(by))


def _reason_to_wait(end_user_id: str, due: list[Consent]) -> str:
    """They may have been renewed without our hearing, and the host may delete data on our word."""
    if mass_changes.are_held():
        return mass_changes.WAITING
    to_delete = [consent for consent in due if consent.deletes_data]
    try:
        listing = refresh.refresh(end_user_id)
    except FiskilError as error:
        if to_delete or isinstance(error, Unavailable):
            return str(error)
        refresh.if_possible(end_user_id)
        return ""
    if any(listing.may_hide(each.arrangement_id, each.institution_id, each.created_at) for each in due):
        return "Fiskil lists a row that may be this consent, but it could not be read"
    if _due().filter(pk__in=[consent.pk for consent in to_delete], missed_at__isnull=False).exists():
        return "Fiskil's reply lacked this consent"
    return ""


def _due() -> QuerySet[Consent]:
    return Consent.objects.filter(standing=Standing.CURRENT, expires_at__lte=clock.now())
