"""What follows from a change to a consent: its audit row and, if it is news, an event and a receipt."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import UUID

from consents import audit
from consents.audit import Action, Actor
from consents.display.emails import RECEIPTS
from consents.fiskil.fields import rfc3339
from consents.models import Consent, Job, Standing

from . import host_events, mail_schedule

_HOST_EVENTS = {
    Action.GRANTED: "consent.granted",
    Action.AMENDED: "consent.amended",
    Action.RENEWED: "consent.amended",
    Action.REVOKED_ELSEWHERE: "consent.revoked",
    Action.EXPIRED: "consent.expired",
}
ELECTIONS = (Action.ELECTED, Action.DELETION_ELECTED)
# A reopened revocation is not among these: its consent ended once, when the request was recorded.
ENDINGS = (Action.REVOCATION_REQUESTED, Action.REVOKED_ELSEWHERE, Action.EXPIRED)


@dataclass
class Change:
    consent: Consent  # As it was just after the change.
    action: Action
    occurred_at: datetime
    is_news: bool = True
    details: dict[str, Any] = field(default_factory=dict)
    by: Actor = audit.FISKIL
    reason: str = ""
    reference: str = ""
    in_effect_from: datetime | None = None  # Of a request to stop. Its disposal's days count from here.
    disposal_id: UUID | None = None  # The one in force just after the change.
    cancelled_disposal_id: UUID | None = None


def publish(changes: list[Change]) -> None:
    """Call in the transaction that saves the consents."""
    entries = [
        audit.draft(
            change.action,
            change.by,
            change.consent,
            occurred_at=change.occurred_at,
            reason=change.reason,
            reference=change.reference,
            details=change.details,
        )
        for change in changes
    ]
    audit.append(entries)
    for change, entry in zip(changes, entries, strict=True):
        if change.is_news:
            tell_host(change)
        if change.is_news and change.action in RECEIPTS:
            mail_schedule.queue_receipt(RECEIPTS[change.action], change.consent, entry.seq)


def tell_host(change: Change) -> None:
    consent = change.consent
    disposals = change.disposal_id, change.cancelled_disposal_id
    if change.action in ELECTIONS:  # The event of its ending goes once more, now with `delete_data`.
        event_type = "consent.expired" if consent.standing == Standing.EXPIRED else "consent.revoked"
        # Not a letter's own date, or the host could take this for older than the event that it follows.
        recorded_at = max(change.occurred_at, consent.election_recorded_at or change.occurred_at)
        host_events.queue(event_type, consent, recorded_at, *disposals)
    elif change.action == Action.REVOCATION_REQUESTED and consent.revocation:
        host_events.queue("consent.revoked", consent, consent.revocation.requested_at, *disposals)
    elif change.action in _HOST_EVENTS:
        host_events.queue(_HOST_EVENTS[change.action], consent, change.occurred_at, *disposals)


def withdraw_ending(consent: Consent, ending: datetime, since: datetime | None = None) -> None:
    """Drops the unsent event and receipt of an ending that turned out to be a mistake."""
    lanes = [f"event:{consent.pk}", f"mail:{consent.pk}"]
    unsent = Job.objects.filter(lane__in=lanes, payload__ending=rfc3339(ending))
    for job in unsent.filter(created_at__gte=since) if since else unsent:
        is_mail = job.kind == Job.Kind.MAIL
        details = {"email" if is_mail else "event": job.payload["what"], "id": job.key}
        action = Action.EMAIL_DROPPED if is_mail else Action.EVENT_DROPPED
        audit.record(action, audit.SYSTEM, consent, reason="No longer true", details=details)
        job.delete()
