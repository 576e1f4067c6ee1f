"""Audit rows in words, for the consumer and for staff."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from consents.audit import Action
from consents.display import data_language, wording, your_data
from consents.display.actions import words_for
from consents.display.emails import EMAILS
from consents.models import AuditEntry, Channel, Consent, EndUser

_ASKED_BY = {
    "consumer": "You asked to stop sharing",
    "staff": "Staff asked to stop sharing, at your request",
    "host": "The app asked to stop sharing",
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
    return words_for(entry.action).is_for_consumer and "notes_only" not in json.loads(entry.details or "{}")


def _words_for_consumer(entry: AuditEntry) -> str:
    if entry.action == Action.REVOCATION_REQUESTED and entry.actor_kind in _ASKED_BY:
        return _ASKED_BY[entry.actor_kind]
    return words_for(entry.action).in_history


def latest_first(entries: Iterable[AuditEntry]) -> list[AuditEntry]:
    """By when things happened. A letter, or a change made at the bank, is recorded some time after that."""
    return sorted(entries, key=lambda entry: (entry.occurred_at, entry.seq), reverse=True)


def for_staff(entry: AuditEntry) -> Line:
    return _line(entry, words_for(entry.action).in_history, is_staff=True)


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
        particulars = [f"It reported that {your_data.claim(details['outcome'], review_on)}."]
    elif "email" in details:
        particulars = [f"{EMAILS[details['email']].label}."]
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
