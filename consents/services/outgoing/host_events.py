"""Events that keep the host app in step."""

import json
import logging
import uuid
from datetime import datetime
from typing import Any

from django.conf import settings
from django.utils import timezone

from consents import audit
from consents.audit import Action
from consents.fiskil.fields import rfc3339
from consents.models import Consent, Job
from consents.services import job_queue

from . import backoff, posting, undelivered
from .endings import ending_id, wait_if_disputed

logger = logging.getLogger(__name__)


def queue(
    event_type: str,
    consent: Consent,
    occurred_at: datetime,
    disposal_id: uuid.UUID | None = None,
    cancelled_disposal_id: uuid.UUID | None = None,
) -> None:
    if not settings.EVENTS_URL:
        return
    data = {
        "end_user_id": consent.end_user_id,
        "arrangement_id": consent.arrangement_id,
        "institution_id": consent.institution_id,
        "institution_name": consent.institution_name,
        "permissions": consent.permissions,
        "expires_at": rfc3339(consent.expires_at),
    }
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
    backoff.wait_until_over(Job.Kind.EVENT)
    answer = posting.post(job.key, job.payload["body"])
    if answer.is_accepted:
        # Sent now, an older one would tell the host that a revoked consent had been granted.
        for overtaken in Job.objects.filter(lane=job.lane, pk__lt=job.pk, run_at=None):
            undelivered.dismiss(overtaken, audit.SYSTEM)
        return
    logger.warning("The event %s (%s) was not delivered. %s", job.key, job.payload["what"], answer.outcome)
    if answer.retry_after:
        backoff.start(Job.Kind.EVENT, answer.outcome, answer.retry_after)
    if not job_queue.is_out_of_time(job):
        raise job_queue.TryAgain(answer.outcome, answer.retry_after)
    consent = Consent.objects.get(pk=job.payload["consents"][0])
    details = {"event": job.payload["what"], "id": job.key}
    audit.record(Action.EVENT_FAILED, audit.SYSTEM, consent, reason=answer.outcome, details=details)
    raise job_queue.GiveUp(answer.outcome)


def ping() -> posting.Answer:
    """An event that is about nobody, to show that the address and the secret are right."""
    body = json.dumps({"type": "ping", "timestamp": rfc3339(timezone.now()), "data": {}})
    return posting.post(_new_id(), body)


def _new_id() -> str:
    return f"msg_{uuid.uuid4().hex}"
