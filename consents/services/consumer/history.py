"""Audit rows in words, for the consumer and for staff."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from consents import data_language, fate, wording
from consents.audit import Action
from consents.models import AuditEntry, Channel, Consent, EndUser

_FOR_CONSUMERS: dict[str, str] = {
    Action.GRANTED: "Consent given",
    Action.AMENDED: "Consent amended",
    Action.RENEWED: "Consent renewed",
    Action.REVOKED_ELSEWHERE: "Revoked outside this dashboard, for example at the institution",
    Action.EXPIRED: "Consent expired",
    Action.REVOCATION_REQUESTED: "Asked to stop sharing",
    Action.DELETION_ELECTED: "Asked for the data to be deleted",
    Action.ELECTED: "Asked for the data to be deleted",
    Action.ELECTION_CANCELLED: "Cancelled the request to delete the data",
    Action.REVOCATION_HELD: "Asked to stop sharing, when our records showed that it had already ended",
    Action.REVOCATION_SUPERSEDED: "Agreed to share again before the request to stop was confirmed",
    Action.SETTLED: "Marked as ended by staff, as our data provider no longer lists it",
    Action.REVOCATION_CONFIRMED: "Confirmed that sharing has stopped",
    Action.REVOCATION_CLOSED: "Closed by staff, as our data provider could not confirm it",
    Action.REVOCATION_REOPENED: "Listed by our data provider again, so we are repeating the request to stop",
    Action.DISPOSAL_REPORTED: "The app reported what it did with the data",
    Action.EMAIL_SENT: "Email sent",
}
_FOR_STAFF = _FOR_CONSUMERS | {
    Action.UNLISTED: "No longer listed by Fiskil",
    Action.RELISTED: "Listed by Fiskil again",
    Action.REVOCATION_REPEATED: "Asked to stop sharing, after it had ended or been asked for",
    Action.REVOCATION_FAILED: "Not confirmed by Fiskil",
    Action.FORGOTTEN: "Email, name and account IDs erased",
    Action.DISPOSAL_REOPENED: "Disposal due again, as deletion was asked for",
    Action.ELECTION_REPEATED: "Asked again for the data to be deleted",
    Action.ELECTION_PASSED_ON: "Request for deletion passed on to the app",
    Action.DISPOSAL_PUT_ON_HOLD: "Disposal put on hold while we check that sharing has ended",
    Action.DISPOSAL_TAKEN_OFF_HOLD: "Disposal taken off hold",
    Action.DISPOSAL_BROUGHT_FORWARD: "Disposal due sooner, as the request was received earlier",
    Action.CUSTOMER_VIEWED: "Customer page opened",
    Action.CUSTOMER_RECORD: "Printable record opened",
}
_ASKED_BY = {
    "consumer": "You asked to stop sharing",
    "staff": "Staff asked to stop sharing, at your request",
    "host": "The app asked to stop sharing",
}
_EMAILS = {
    "grant": "Receipt for the consent",
    "amendment": "Receipt for the change",
    "withdrawal": "Receipt for the withdrawal",
    "notice": "90-day notice",
    "reminder": "Expiry reminder",
    "disposal": "Report on the data",
    "sign-in": "Sign-in link",
}


@dataclass(frozen=True)
class Line:
    when: str
    what: str
    particulars: list[str]
    # Only staff lines carry their row, so that a consumer's page cannot show a note by mistake.
    entry: AuditEntry | None = None


def for_consumer(consent: Consent) -> list[Line]:
    entries = AuditEntry.objects.filter(end_user_id=consent.end_user_id, consent_id=str(consent.pk))
    shown = [entry for entry in latest_first(entries) if _is_for_consumer(entry)]
    return [_line(entry, _words_for_consumer(entry)) for entry in shown]


def _is_for_consumer(entry: AuditEntry) -> bool:
    return entry.action in _FOR_CONSUMERS and "notes_only" not in json.loads(entry.details or "{}")


def _words_for_consumer(entry: AuditEntry) -> str:
    if entry.action == Action.REVOCATION_REQUESTED and entry.actor_kind in _ASKED_BY:
        return _ASKED_BY[entry.actor_kind]
    return _FOR_CONSUMERS[entry.action]


def latest_first(entries: Iterable[AuditEntry]) -> list[AuditEntry]:
    """By when things happened. A letter, or a change made at the bank, is recorded some time after that."""
    return sorted(entries, key=lambda entry: (entry.occurred_at, entry.seq), reverse=True)


def for_staff(entry: AuditEntry) -> Line:
    return _line(entry, _FOR_STAFF.get(entry.action) or wording.readable(entry.action), is_staff=True)


def _line(entry: AuditEntry, what: str, is_staff: bool = False) -> Line:
    details = json.loads(entry.details or "{}")
    when = wording.day_and_time(entry.occurred_at)
    if details.get("on_or_before"):
        when = f"On or before {wording.day(entry.occurred_at)}"
    particulars = []
    if details.get("ending_was_mistaken") and entry.action == Action.GRANTED:
        when, what = wording.day_and_time(entry.at), "Found not to have ended after all"
    elif entry.action in (Action.AMENDED, Action.RENEWED):
        particulars = _amendments_to_show(entry, details)
    elif entry.action == Action.REVOCATION_REQUESTED:
        particulars = [f"Channel: {Channel(entry.channel).label}.", f"Reference {entry.revocation}."]
        if details["delete_data"]:
            particulars.append("Data to be deleted once no longer needed.")
    elif entry.action == Action.DISPOSAL_REPORTED:
        review_on = date.fromisoformat(details["review_on"]) if details["review_on"] else None
        particulars = [f"It reported that {fate.claim(details['outcome'], review_on)}."]
    elif "email" in details:
        particulars = [f"{_EMAILS[details['email']]}."]
    return Line(when, what, particulars, entry if is_staff else None)


def _amendments_to_show(entry: AuditEntry, details: dict[str, Any]) -> list[str]:
    """A forgotten person's account ids stay in the audit table, but are not brought back onto their pages."""
    forgotten = EndUser.objects.filter(pk=entry.end_user_id, forgotten_at__isnull=False)
    if "account_ids" in details and forgotten.exists():
        del details["account_ids"]
        return [*amendments(details), "The accounts changed."]
    return amendments(details)


def amendments(details: dict[str, Any]) -> list[str]:
    def expiry(moment: str | None) -> str:
        return wording.day(datetime.fromisoformat(moment)) if moment else "no date"

    def data(permissions: list[str]) -> str:
        return "; ".join(cluster.name for cluster in data_language.clusters(permissions)) or "none"

    def accounts(ids: list[str]) -> str:
        return ", ".join(ids) or "none listed"

    terms = (
        ("expires_at", "Expiry", expiry),
        ("permissions", "Data", data),
        ("account_ids", "Accounts", accounts),
    )
    sentences = []
    for name, label, describe in terms:
        if name in details:
            old, new = describe(details[name]["from"]), describe(details[name]["to"])
            sentences.append(
                f"{label} changed from “{old}” to “{new}”." if old != new else f"{label} restated: {new}."
            )
    return sentences
