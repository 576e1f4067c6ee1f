"""Fiskil's webhooks. A consent event is a cue to list that end user again."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from django.db import IntegrityError, transaction

from consents import clock
from consents.fiskil.fields import rfc3339
from consents.fiskil.webhook import WireDelivery, WireEvent
from consents.models import Consent, Job, Standing, WebhookDelivery
from consents.services import job_queue

from . import refresh
from .collections import record

CONSENT_EVENTS = ("consent.received", "consent.updated", "consent.revoked")
# When to list again, in seconds after the delivery, while the change does not show.
LOOK_AGAIN = (3, 15, 60, 300)


class NoEndUser(ValueError):
    pass


def receive(delivery: WireDelivery) -> None:
    event = delivery.data
    if event.event not in CONSENT_EVENTS and not event.event.endswith(record.COLLECTED):
        return
    if not event.end_user_id:
        raise NoEndUser("data.end_user_id is missing")
    now = clock.now()
    published_at = min(delivery.publish_time or now, now)
    if event.event in CONSENT_EVENTS:
        payload = event.model_dump() | {"at": rfc3339(published_at)}
        _once(delivery, partial(job_queue.enqueue, Job.Kind.WEBHOOK, delivery.message_id, payload=payload))
    else:
        _once(delivery, partial(record.keep, event, published_at, record.consents_of(event.end_user_id)))


def _once(delivery: WireDelivery, effect: Callable[[], None]) -> None:
    """The delivery and its effect commit together, and a repeat has no effect."""
    try:
        with transaction.atomic():
            WebhookDelivery.objects.create(message_id=delivery.message_id)
            effect()
    except IntegrityError:
        if not WebhookDelivery.objects.filter(pk=delivery.message_id).exists():
            raise


def run(job: Job) -> datetime | None:
    event = WireEvent.model_validate(job.payload)
    published_at = datetime.fromisoformat(job.payload["at"])
    if event.event not in CONSENT_EVENTS:
        _keep_queued_collection(job, event, published_at)
        return None
    is_done = _shows_change(event, published_at, job.created_at)
    later = (job.created_at + timedelta(seconds=seconds) for seconds in LOOK_AGAIN)
    return None if is_done else next((moment for moment in later if moment > clock.now()), None)


def _shows_change(event: WireEvent, published_at: datetime, received_at: datetime) -> bool:
    has_ended = event.event == "consent.revoked"
    refresh.refresh(event.end_user_id, ended=event.consent_id if has_ended else "", ended_at=published_at)
    named = Consent.objects.filter(end_user=event.end_user_id, arrangement_id=event.consent_id)
    if has_ended:
        return any(consent.standing in (Standing.REVOKED, Standing.EXPIRED) for consent in named)
    return any(consent.changed_at >= received_at for consent in named)


def _keep_queued_collection(job: Job, event: WireEvent, published_at: datetime) -> None:
    """Earlier releases queued these too. The job goes as it is logged, so that it counts once."""
    with transaction.atomic():
        deleted, _ = Job.objects.filter(pk=job.pk).delete()
        if deleted:
            record.keep(event, published_at, record.consents_of(event.end_user_id))
