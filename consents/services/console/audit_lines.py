"""Audit rows as the audit page shows them: in a few words, and with the people that they name."""

import json
from dataclasses import dataclass

from consents.display.actions import words_for
from consents.models import AuditEntry, EndUser


@dataclass(frozen=True)
class AuditLine:
    entry: AuditEntry
    what: str
    about: str  # The institution, or the member of staff whose account it was.
    # Looked up now, because a row holds no name or email. None if the copy does not have them.
    end_user: EndUser | None


def of(entries: list[AuditEntry]) -> list[AuditLine]:
    end_users = EndUser.objects.in_bulk({entry.end_user_id for entry in entries})
    return [
        AuditLine(entry, words_for(entry.action).label, _about(entry), end_users.get(entry.end_user_id))
        for entry in entries
    ]


def _about(entry: AuditEntry) -> str:
    if entry.action.startswith("staff.") and entry.details:
        return str(json.loads(entry.details).get("staff", ""))
    if entry.action.startswith("bulk."):
        return entry.reference
    return entry.institution
