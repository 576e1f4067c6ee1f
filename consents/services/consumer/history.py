"""Audit rows in words, for the consumer and for staff."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from consents.audit import Action
from consents.display import amendments, history_words, wording, your_data
from consents.display.actions import words_for
from consents.display.emails import EMAILS, kind_in
from consents.models import AuditEntry, Channel, Consent, EndUser
from consents.theming.words import say


@dataclass(frozen=True)
class HistoryLine:
    when: str
    what: str
    particulars: list[str]
    # Only staff lines carry their row, so that a consumer's page cannot show a note by mistake.
    entry: AuditEntry | None = None
    emails: list["HistoryLine"] = field(default_factory=list)  # Those that this change caused.


def for_consumer(consent: Consent) -> list[HistoryLine]:
    entries = AuditEntry.objects.filter(end_user_id=consent.end_user_id, consent_id=str(consent.pk))
    return _lines(filter(_is_for_consumer, entries), lambda entry: _line(entry, _words_for_consumer(entry)))


def _is_for_consumer(entry: AuditEntry) -> bool:
    return entry.action in history_words.ACTIONS and "notes_only" not in json.loads(entry.details or "{}")


def _words_for_consumer(entry: AuditEntry) -> str:
    is_own_word = "staff_made_link" not in json.loads(entry.details or "{}")
    if (
        entry.action == Action.REVOCATION_REQUESTED
        and is_own_word
        and entry.actor_kind in history_words.ASKED_BY
    ):
        return say(history_words.ASKED_BY[entry.actor_kind])
    return say(history_words.ACTIONS[entry.action])


def for_staff(entries: Iterable[AuditEntry]) -> list[HistoryLine]:
    return _lines(entries, lambda entry: _line(entry, words_for(entry.action).in_history, is_staff=True))


def _lines(entries: Iterable[AuditEntry], line_of: Callable[[AuditEntry], HistoryLine]) -> list[HistoryLine]:
    """The latest first, by when things happened, which for a letter is some time before it is recorded."""
    in_order = sorted(entries, key=lambda entry: (entry.occurred_at, entry.seq))
    by_key = {f"audit:{entry.seq}": line_of(entry) for entry in in_order}
    on_their_own: list[HistoryLine] = []
    for entry, line in zip(in_order, by_key.values(), strict=True):
        cause = by_key.get(json.loads(entry.details or "{}").get("cause"))
        (cause.emails if cause else on_their_own).append(line)
    return on_their_own[::-1]


def _line(entry: AuditEntry, what: str, is_staff: bool = False) -> HistoryLine:
    details = json.loads(entry.details or "{}")
    when = (wording.received if entry.actor_kind == "staff" else wording.day_and_time)(entry.occurred_at)
    if details.get("on_or_before"):
        # Shown in a consent's history.
        when = say("On or before {date}", date=wording.day(entry.occurred_at))
    particulars = []
    if details.get("ending_was_mistaken") and entry.action == Action.GRANTED:
        when, what = wording.day_and_time(entry.at), say("Found not to have ended after all")
    elif entry.action in (Action.AMENDED, Action.RENEWED):
        particulars = _amendments_to_show(entry, details)
    elif entry.action == Action.REVOCATION_REQUESTED:
        how = say("How we received it: {channel}.", channel=history_words.channel(entry.channel))
        particulars = [
            f"Channel: {Channel(entry.channel).label}." if is_staff else how,
            say("Reference {reference}.", reference=entry.revocation),
        ]
        if details["delete_data"]:
            particulars.append(say("Data to be deleted once no longer needed."))
    elif entry.action == Action.DISPOSAL_REPORTED:
        review_on = date.fromisoformat(details["review_on"]) if details["review_on"] else None
        particulars = [your_data.report(wording.app(), details["outcome"], entry.occurred_at, review_on)]
    elif email := EMAILS.get(kind_in(details)):
        particulars = [say(email.label)]
    elif details.get("session_id"):
        particulars = [f"Fiskil session ID: {details['session_id']}."]
    if details.get("staff_made_link"):
        particulars.append(say("Done through a sign-in link that staff made."))
    return HistoryLine(when, what, particulars, entry if is_staff else None)


def _amendments_to_show(entry: AuditEntry, details: dict[str, Any]) -> list[str]:
    """A forgotten person's account ids stay in the audit table, but are not brought back onto their pages."""
    forgotten = EndUser.objects.filter(pk=entry.end_user_id, forgotten_at__isnull=False)
    if "account_ids" in details and forgotten.exists():
        del details["account_ids"]
        return [*amendments.sentences(details), say("The accounts changed.")]
    return amendments.sentences(details)
