"""Audit rows as the audit page shows them: in a few words, and with the people that they name."""

import json
from dataclasses import dataclass

from consents import wording
from consents.audit import Action
from consents.models import AuditEntry, EndUser

# An action that is not here reads as its code does: "consent.expired" is "Consent expired".
_WORDS: dict[str, str] = {
    Action.GRANTED: "Consent given",
    Action.REVOKED_ELSEWHERE: "Revoked elsewhere",
    Action.UNLISTED: "No longer listed by Fiskil",
    Action.RELISTED: "Listed by Fiskil again",
    Action.SETTLED: "Marked as ended by staff",
    Action.ELECTED: "Asked for deletion",
    Action.ELECTION_CANCELLED: "Cancelled a request for deletion",
    Action.REVOCATION_HELD: "Request to stop kept for a check",
    Action.REVOCATION_SUPERSEDED: "Revocation overtaken by new consent",
    Action.REVOCATION_REQUESTED: "Asked to stop sharing",
    Action.REVOCATION_FAILED: "Revocation not confirmed",
    Action.REVOCATION_REPEATED: "Asked again to stop sharing",
    Action.REVOCATION_CLOSED: "Revocation closed by staff",
    Action.DELETION_ELECTED: "Deletion added to a revocation",
    Action.ELECTION_REPEATED: "Asked again for deletion",
    Action.ELECTION_PASSED_ON: "Request for deletion passed on",
    Action.DISPOSAL_REOPENED: "Disposal due again",
    Action.DISPOSAL_PUT_ON_HOLD: "Disposal put on hold",
    Action.DISPOSAL_TAKEN_OFF_HOLD: "Disposal taken off hold",
    Action.BULK_UPLOADED: "Bulk file uploaded",
    Action.BULK_DISCARDED: "Bulk file discarded",
    Action.BULK_CONFIRMED: "Bulk revocation confirmed",
    Action.BULK_STOPPED: "Bulk revocation stopped",
    Action.BULK_FINISHED: "Bulk revocation finished",
    Action.BULK_EXPORTED: "Bulk result downloaded",
    Action.EMAIL_FAILED: "Email not delivered",
    Action.EMAIL_DROPPED: "Email not sent",
    Action.EVENT_FAILED: "Event not delivered to the host",
    Action.DELIVERY_RETRIED: "Message sent again",
    Action.DELIVERY_DISMISSED: "Message dismissed",
    Action.CUSTOMER_VIEWED: "Customer page opened",
    Action.CUSTOMER_RECORD: "Printable record opened",
    Action.EXPORTED: "Audit rows exported",
    Action.STAFF_SIGNED_IN: "Signed in",
    Action.STAFF_SIGN_IN_FAILED: "Sign-in refused",
    Action.STAFF_ADDED: "Staff account added",
    Action.STAFF_CHANGED: "Staff account changed",
    Action.STAFF_LINKED: "Linked to single sign-on",
    Action.STAFF_UNLINKED: "Unlinked from single sign-on",
    Action.STAFF_PASSWORD_CHANGED: "Password changed",
    Action.STAFF_MFA_CHANGED: "Second factor changed",
    Action.STAFF_MFA_RESET: "Second factor reset",
}


@dataclass(frozen=True)
class Line:
    entry: AuditEntry
    what: str
    about: str  # The institution, or the member of staff whose account it was.
    # Looked up now, because a row holds no name or email. None if the copy does not have them.
    end_user: EndUser | None


def of(entries: list[AuditEntry]) -> list[Line]:
    end_users = EndUser.objects.in_bulk({entry.end_user_id for entry in entries})
    return [
        Line(entry, in_words(entry.action), _about(entry), end_users.get(entry.end_user_id))
        for entry in entries
    ]


def in_words(action: str) -> str:
    return _WORDS.get(action) or wording.readable(action)


def _about(entry: AuditEntry) -> str:
    if entry.action.startswith("staff.") and entry.details:
        return str(json.loads(entry.details).get("staff", ""))
    if entry.action.startswith("bulk."):
        return entry.reference
    return entry.institution
