"""Fiskil's webhooks. A consent event is only a cue to list that end user again."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Value
from django.db.models.functions import Greatest, Least
from django.utils import timezone

from consents.fiskil.fields import rfc3339
from consents.fiskil.webhook import WireDelivery, WireEvent
from consents.models import Collection, Consent, Job, Standing, WebhookDelivery
from consents.services import job_queue

from . import refresh

CONSENT_EVENTS = ("consent.received", "consent.updated", "consent.revoked")
COLLECTED = ".sync.completed"
# When to list again, in seconds after the delivery, while the change does not show.
LOOK_AGAIN = (3, 15, 60, 300)


class NoEndUser(ValueError):
    pass


def receive(delivery: WireDelivery) -> None:
    event = delivery.data
    if event.event not in CONSENT_EVENTS and not event.event.endswith(COLLECTED):
        return
    if not event.end_user_id:
        raise NoEndUser("data.end_user_id is missing")
    now = timezone.now()
    payload = event.model_dump() | {"at": rfc3339(min(delivery.publish_time or now, now))}
    with transaction.atomic():
        if WebhookDelivery.objects.get_or_create(message_id=delivery.message_id)[1]:
            job_queue.enqueue(Job.Kind.WEBHOOK, delivery.message_id, payload=payload)


def run(job: Job) -> datetime | None:
    event = WireEvent.model_validate(job.payload)
    if event.event in CONSENT_EVENTS:
        is_done = _shows_change(event, job.created_at)
    else:
        is_done = _note_collection(event, datetime.fromisoformat(job.payload["at"]))
    later = (job.created_at + timedelta(seconds=seconds) for seconds in LOOK_AGAIN)
    return None if is_done else next((moment for moment in later if moment > timezone.now()), None)


def _shows_change(event: WireEvent, received_at: datetime) -> bool:
    has_ended = event.event == "consent.revoked"
    refresh.refresh(event.end_user_id, ended=event.consent_id if has_ended else "")
    named = Consent.objects.filter(end_user=event.end_user_id, arrangement_id=event.consent_id)
    if has_ended:
        return any(consent.standing in (Standing.REVOKED, Standing.EXPIRED) for consent in named)
    return any(consent.changed_at >= received_at for consent in named)


def _note_collection(event: WireEvent, at: datetime) -> bool:
    if not (consent := _named_by(event)):
        refresh.refresh(event.end_user_id)
        consent = _named_by(event) or _only_one_at_institution(event, at)
    if not consent:
        return False
    key = {"consent": consent, "kind": event.event.removesuffix(COLLECTED)}
    if not Collection.objects.get_or_create(**key, defaults={"first_at": at, "last_at": at})[1]:
        Collection.objects.filter(**key).update(
            first_at=Least("first_at", Value(at)), last_at=Greatest("last_at", Value(at))
        )
    return True


def _named_by(event: WireEvent) -> Consent | None:
    named = list(Consent.objects.filter(end_user=event.end_user_id, arrangement_id=event.consent_id))
    return _sole(named) or _sole(
        [consent for consent in named if consent.institution_id == event.institution_id]
    )


def _only_one_at_institution(event: WireEvent, at: datetime) -> Consent | None:
    """In case `consent_id` is not the arrangement id. Waits first: the named one may be about to appear."""
    if timezone.now() - at < timedelta(seconds=LOOK_AGAIN[1]):
        return None
    theirs = Consent.objects.filter(end_user=event.end_user_id, institution_id=event.institution_id)
    return _sole([consent for consent in theirs if consent.standing == Standing.CURRENT])


def _sole(consents: list[Consent]) -> Consent | None:
    return consents[0] if len(consents) == 1 else None
