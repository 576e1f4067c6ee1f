"""What follows from a change to a consent: its audit row and, if it is news, an event and a receipt."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import UUID

from consents import audit
from consents.audit import Action, Actor
from consents.display import amendments
from consents.display.emails import RECEIPTS, Found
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
    is_newly_elected: bool = False  # The person had not asked for deletion before this transition.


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
        _tell_host_of_choice(change)
        _tell_person(change, entry.seq)


def _tell_person(change: Change, audit_seq: int) -> None:
    consent, action = change.consent, change.action
    if action in (*ELECTIONS, Action.ELECTION_CANCELLED):
        mail_schedule.queue_deletion_receipt(consent, change.occurred_at, audit_seq)
    elif found := _correction_in(change):
        mail_schedule.queue_correction(consent, found, audit_seq)
    elif change.is_news and action in RECEIPTS and not _looks_the_same(change):
        mail_schedule.queue_receipt(RECEIPTS[action], consent, audit_seq)


def _correction_in(change: Change) -> Found | None:
    if change.action == Action.GRANTED and "ending_was_mistaken" in change.details:
        return Found.SHARING
    if change.action == Action.REVOCATION_REOPENED:
        return Found.STOPPING
    is_confirmed_again = change.action == Action.REVOCATION_CONFIRMED and not change.is_news
    return Found.STOPPED if is_confirmed_again else None


def _looks_the_same(change: Change) -> bool:
    """Its receipt would say that nothing changed. A renewal has no details if we never saw the old terms."""
    is_amendment = change.action in (Action.AMENDED, Action.RENEWED) and bool(change.details)
    return is_amendment and not amendments.is_noticeable(change.details)


def _tell_host_of_choice(change: Change) -> None:
    consent = change.consent
    is_in_a_stop = change.action == Action.REVOCATION_REQUESTED and change.is_newly_elected
    if change.action in ELECTIONS or is_in_a_stop:
        host_events.queue_extra(
            "deletion.requested", consent, consent.election_recorded_at or change.occurred_at
        )
    elif change.action == Action.ELECTION_CANCELLED:
        host_events.queue_extra("deletion.cancelled", consent, change.occurred_at)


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
