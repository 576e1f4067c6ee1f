"""A person asks to stop, or to delete, a consent whose ending we had concluded. Its news need not wait."""

from consents import audit
from consents.audit import Action
from consents.models import Consent, Job
from consents.services import job_queue

from .endings import ending_id
from .publish import ELECTIONS, Change


def drop_ending_that_is_told_again(changes: list[Change]) -> None:
    """An election repeats the ending's event. A paused one, sent first, would say not to delete."""
    for consent in (change.consent for change in changes if change.action in ELECTIONS):
        for job in job_queue.paused().filter(lane=f"event:{consent.pk}", payload__ending=ending_id(consent)):
            details = {"event": job.payload["what"], "id": job.key}
            audit.record(
                Action.EVENT_DROPPED,
                audit.SYSTEM,
                consent,
                reason="Sent with the request to delete",
                details=details,
            )
            job.delete()


def let_messages_go(consent: Consent) -> None:
    job_queue.raise_lanes([f"event:{consent.pk}", f"mail:{consent.pk}"], Job.Origin.ASKED_FOR)
