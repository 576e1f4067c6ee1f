"""What follows from a change to a consent: its audit row and, if it is news, an event and a receipt."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from consents import audit
from consents.audit import Action
from consents.models import Consent

from . import host_events, mail_schedule

_HOST_EVENTS = {
    Action.GRANTED: "consent.granted",
    Action.AMENDED: "consent.amended",
    Action.RENEWED: "consent.amended",
    Action.REVOKED_ELSEWHERE: "consent.revoked",
    Action.EXPIRED: "consent.expired",
}
_RECEIPTS = {
    Action.GRANTED: "grant",
    Action.AMENDED: "amendment",
    Action.RENEWED: "amendment",
    Action.REVOKED_ELSEWHERE: "withdrawal",
    Action.REVOCATION_CONFIRMED: "withdrawal",
}


@dataclass
class Change:
    consent: Consent
    action: Action
    occurred_at: datetime
    is_news: bool = True
    details: dict[str, Any] = field(default_factory=dict)


def publish(changes: list[Change]) -> None:
    """Call inside the `writing()` block that saves the consents."""
    entries = [
        audit.draft(c.action, audit.FISKIL, c.consent, occurred_at=c.occurred_at, details=c.details)
        for c in changes
    ]
    audit.append(entries)
    for change, entry in zip(changes, entries, strict=True):
        if change.is_news and change.action in _HOST_EVENTS:
            host_events.queue(_HOST_EVENTS[change.action], change.consent, change.occurred_at)
        if change.is_news and change.action in _RECEIPTS:
            mail_schedule.queue(
                _RECEIPTS[change.action], [change.consent], cause=f"audit:{entry.seq}", audit_seq=entry.seq
            )
