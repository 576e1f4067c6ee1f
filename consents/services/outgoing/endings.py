"""Messages about an ending that rests on Fiskil's word or the clock, and so could prove to be a mistake."""

from consents.fiskil.fields import rfc3339
from consents.models import Consent, Job, Standing
from consents.services import job_queue


def ending_id(consent: Consent) -> str | None:
    """Marks such a message, so that it can be held or dropped. None if somebody asked to stop."""
    if consent.revocation or consent.standing == Standing.CURRENT:
        return None
    return rfc3339(consent.changed_at)


def wait_if_disputed(job: Job) -> None:
    if not job.payload.get("ending"):
        return
    consent = Consent.objects.get(pk=job.payload["consents"][0])
    if consent.disputed_at and ending_id(consent) == job.payload["ending"]:
        raise job_queue.TryAgain(
            "Waiting while we check with Fiskil that it has really ended", is_held_back=True
        )
