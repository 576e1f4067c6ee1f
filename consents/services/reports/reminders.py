"""Whether reminders bring people back. A term counts once, however many reminders it had."""

from datetime import datetime

from consents.audit import Action
from consents.services.outgoing.publish import ENDINGS

from .source import Row


def events_in(rows: list[Row]) -> list[tuple[str, datetime]]:
    """For one consent: the key of each figure that it adds to, and when."""
    events: list[tuple[str, datetime]] = []
    is_reminded = was_reminded_at_the_end = False
    for row in rows:
        if "ending_was_mistaken" in row.details:
            is_reminded = was_reminded_at_the_end
            if is_reminded and events[-1][0] == "expired_after_reminder":
                events.pop()
            if "expires_at" not in row.facts or row.action == Action.GRANTED:
                continue  # The same term goes on.
        if _is_reminder(row) and not is_reminded:
            events.append(("reminded", row.occurred_at))
            is_reminded = True
        elif row.action == Action.RENEWED and is_reminded:
            events.append(("renewed_after_reminder", row.occurred_at))
            is_reminded = False
        elif row.action in ENDINGS:
            if row.action == Action.EXPIRED and is_reminded:
                events.append(("expired_after_reminder", row.occurred_at))
            was_reminded_at_the_end, is_reminded = is_reminded, False
    return events


def _is_reminder(row: Row) -> bool:
    is_email = row.action == Action.EMAIL_SENT and row.facts.get("email") == "reminder"
    return is_email or row.action == Action.REMINDER_PASSED_ON
