"""Emails and host events that are not getting through, and what staff can do about them."""

from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from consents import audit
from consents.audit import Action, Actor
from consents.models import Consent, Job, writing


def failing() -> QuerySet[Job]:
    return Job.objects.filter(kind__in=[Job.Kind.EVENT, Job.Kind.MAIL]).exclude(last_error="").order_by("id")


def described(most: int) -> list[tuple[Job, Consent]]:
    """The oldest, each with the consent that it is about."""
    found = list(failing()[:most])
    consents = Consent.objects.select_related("end_user").in_bulk([_consent_id(job) for job in found])
    return [(job, consents[_consent_id(job)]) for job in found]


def send_again(job: Job, by: Actor) -> None:
    now = timezone.now()
    with writing():
        # Those given up on get their three days afresh; a consent's events go together, to keep their order.
        together = Q(lane=job.lane) if job.kind == Job.Kind.EVENT else Q(pk=job.pk)
        Job.objects.filter(together, run_at=None).update(run_at=now, created_at=now)
        Job.objects.filter(pk=job.pk).update(run_at=now)
        _audit(Action.DELIVERY_RETRIED, job, by)


def dismiss(job: Job, by: Actor) -> bool:
    """Only one that was given up on."""
    with writing():
        deleted, _ = Job.objects.filter(pk=job.pk, run_at=None).delete()
        if deleted:
            _audit(Action.DELIVERY_DISMISSED, job, by)
        return bool(deleted)


def _audit(action: Action, job: Job, by: Actor) -> None:
    consent = Consent.objects.get(pk=_consent_id(job))
    audit.record(action, by, consent, details={"what": job.payload["what"], "id": job.key})


def _consent_id(job: Job) -> UUID:
    return UUID(job.payload["consents"][0])
