"""Signed events that keep the host app in step, in the Standard Webhooks format."""

import json
import uuid
from datetime import datetime
from typing import Any

import requests
from django.conf import settings
from django.utils import timezone
from standardwebhooks import Webhook

from consents import audit
from consents.audit import Action
from consents.fiskil.fields import rfc3339
from consents.fiskil.transport import without_netrc
from consents.models import Consent, Job
from consents.services import job_queue

from . import undelivered
from .endings import ending_id, wait_if_disputed

TIMEOUT = 10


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
    job_queue.enqueue(Job.Kind.EVENT, f"msg_{uuid.uuid4().hex}", payload=payload, lane=f"event:{consent.pk}")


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
    if not (problem := _post(job.key, job.payload["body"])):
        # Sent now, an older one would tell the host that a revoked consent had been granted.
        for overtaken in Job.objects.filter(lane=job.lane, pk__lt=job.pk, run_at=None):
            undelivered.dismiss(overtaken, audit.SYSTEM)
        return
    if not job_queue.is_out_of_time(job):
        raise job_queue.TryAgain(problem)
    consent = Consent.objects.get(pk=job.payload["consents"][0])
    details = {"event": job.payload["what"], "id": job.key}
    audit.record(Action.EVENT_FAILED, audit.SYSTEM, consent, reason=problem, details=details)
    raise job_queue.GiveUp(problem)


def _post(event_id: str, body: str) -> str:
    """What went wrong, or ""."""
    if not settings.EVENTS_URL:
        return "CONSENTDASH_EVENTS_URL is no longer set"
    now = timezone.now()
    # The format allows several signatures, so during a rotation the host may hold either secret.
    secrets = (settings.EVENTS_SECRET, settings.EVENTS_SECRET_PREVIOUS)
    headers = {
        "Content-Type": "application/json",
        "webhook-id": event_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(
            Webhook(secret).sign(event_id, now, body) for secret in secrets if secret
        ),
    }
    try:
        with requests.post(
            settings.EVENTS_URL,
            body.encode(),
            headers=headers,
            auth=without_netrc(settings.EVENTS_URL),
            timeout=TIMEOUT,
            allow_redirects=False,
            stream=True,
        ) as response:
            return "" if 200 <= response.status_code < 300 else f"The host answered {response.status_code}"
    except requests.RequestException as error:
        return f"The host could not be reached ({type(error).__name__})"
