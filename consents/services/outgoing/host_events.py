"""Events that keep the host app in step."""

import json
import logging
import uuid
from datetime import datetime
from http import HTTPStatus
from typing import Any

from django.conf import settings

from consents import audit, clock
from consents.audit import Action
from consents.fiskil.fields import rfc3339
from consents.models import Consent, Job
from consents.services import job_queue

from . import backoff, expiring, posting, undelivered
from .endings import ending_id, wait_if_disputed

logger = logging.getLogger(__name__)

# These have lanes of their own. In the usual one, they could hold up an ending or be taken to replace it.
_EXTRA_LANES = {
    "consent.expiring": "expiring",
    "deletion.requested": "deletion",
    "deletion.cancelled": "deletion",
}
_MAY_BE_DOWN = (None, HTTPStatus.BAD_GATEWAY, HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.GATEWAY_TIMEOUT)


def queue(
    event_type: str,
    consent: Consent,
    occurred_at: datetime,
    disposal_id: uuid.UUID | None = None,
    cancelled_disposal_id: uuid.UUID | None = None,
) -> None:
    if not settings.EVENTS_URL:
        return
    data = _about(consent)
    if event_type == "consent.revoked":
        data |= _revocation_facts(consent)
    if event_type in ("consent.revoked", "consent.expired"):
        data["delete_data"] = consent.deletes_data
        data["disposal_id"] = str(disposal_id) if disposal_id else None
    if cancelled_disposal_id:
        data["cancelled_disposal_id"] = str(cancelled_disposal_id)
    body = json.dumps({"type": event_type, "timestamp": rfc3339(occurred_at), "data": data})
    payload = {"what": event_type, "consents": [str(consent.pk)], "body": body, "ending": ending_id(consent)}
    job_queue.enqueue(Job.Kind.EVENT, _new_id(), payload=payload, lane=f"event:{consent.pk}")


def is_wanted(extra_type: str) -> bool:
    """A receiver that was written before these types existed may refuse them, so the host must ask."""
    return bool(settings.EVENTS_URL) and extra_type in settings.EXTRA_EVENTS


def queue_extra(event_type: str, consent: Consent, occurred_at: datetime) -> None:
    if not is_wanted(event_type):
        return
    body = json.dumps({"type": event_type, "timestamp": rfc3339(occurred_at), "data": _about(consent)})
    payload: dict[str, Any] = {"what": event_type, "consents": [str(consent.pk)], "body": body}
    if event_type == "consent.expiring":
        payload["expiries"] = expiring.expiries_of([consent])
    lane = f"{_EXTRA_LANES[event_type]}:{consent.pk}"
    job_queue.enqueue(Job.Kind.EVENT, _new_id(), payload=payload, lane=lane)


def _about(consent: Consent) -> dict[str, Any]:
    return {
        "end_user_id": consent.end_user_id,
        "arrangement_id": consent.arrangement_id,
        "institution_id": consent.institution_id,
        "institution_name": consent.institution_name,
        "permissions": consent.permissions,
        "expires_at": rfc3339(consent.expires_at),
    }


def _revocation_facts(consent: Consent) -> dict[str, Any]:
    revocation = consent.revocation
    return {
        "requested_by": revocation.actor_kind if revocation else "elsewhere",
        "requested_at": rfc3339(revocation.received_at) if revocation else None,
        "channel": str(revocation.channel) if revocation else None,
        "reference": revocation.pk if revocation else None,
    }


def run(job: Job) -> None:
    wait_if_disputed(job)
    if not settings.EVENTS_URL:
        raise job_queue.Wait("CONSENTDASH_EVENTS_URL is no longer set")
    backoff.wait_until_over(Job.Kind.EVENT)
    if job.payload["what"] == "consent.expiring":
        _pass_reminder_on(job)
    else:
        _deliver(job)


def _pass_reminder_on(job: Job) -> None:
    consent = Consent.objects.get(pk=job.payload["consents"][0])
    details = {"event": job.payload["what"], "id": job.key}
    if expiring.still_expiring([consent], job.payload["expiries"]):
        _deliver(job)
        audit.record(Action.REMINDER_PASSED_ON, audit.SYSTEM, consent, details=details)
    else:
        audit.record(Action.EVENT_DROPPED, audit.SYSTEM, consent, reason="No longer true", details=details)


def _deliver(job: Job) -> None:
    answer = posting.post(job.key, job.payload["body"])
    if answer.is_accepted:
        backoff.end_if_over(Job.Kind.EVENT)
        # Sent now, an older one would tell the host that a revoked consent had been granted.
        for overtaken in Job.objects.filter(lane=job.lane, pk__lt=job.pk, run_at=None):
            undelivered.dismiss(overtaken, audit.SYSTEM)
        return
    logger.warning("The event %s (%s) was not delivered. %s", job.key, job.payload["what"], answer.outcome)
    if answer.retry_after:
        backoff.start(Job.Kind.EVENT, answer.outcome, answer.retry_after)
    elif answer.status == HTTPStatus.TOO_MANY_REQUESTS or (
        answer.status in _MAY_BE_DOWN and backoff.has_spread(Job.Kind.EVENT, job.payload["consents"][0])
    ):
        backoff.lengthen(Job.Kind.EVENT, answer.outcome)
    if not job_queue.is_out_of_time(job):
        raise job_queue.TryAgain(answer.outcome, answer.retry_after)
    consent = Consent.objects.get(pk=job.payload["consents"][0])
    details = {"event": job.payload["what"], "id": job.key}
    audit.record(Action.EVENT_FAILED, audit.SYSTEM, consent, reason=answer.outcome, details=details)
    raise job_queue.GiveUp(answer.outcome)


def ping() -> posting.Answer:
    """An event that is about nobody, to show that the address and the secret are right."""
    body = json.dumps({"type": "ping", "timestamp": rfc3339(clock.now()), "data": {}})
    return posting.post(_new_id(), body)


def _new_id() -> str:
    return f"msg_{uuid.uuid4().hex}"
