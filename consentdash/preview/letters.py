"""The list of the emails that a consumer can get."""

from typing import Any

from consents.display import email_content, receipts
from consents.display.email_content import Content
from consents.display.emails import Found

from . import people
from .people import days, summary
from .state import ALL_SET, NONE_SET, State


def _email(kind: str, *names: str, **facts: Any) -> Content:
    return email_content.about_consents({"what": kind, **facts}, [summary(name) for name in names])


def _disposal() -> Content:
    receipt = receipts.facts_of(summary("deleted")) | {"says_what_happens": False}
    reported = {"outcome": "deleted", "at": days(-1).isoformat(), "review_on": None}
    return _email("disposal", "deleted", receipt=receipt, reported=reported)


def _deletion(name: str, *, is_cancelled: bool = False) -> Content:
    was_sharing = summary(name).status.is_sharing
    return _email(
        "deletion", name, at=days(0).isoformat(), is_cancelled=is_cancelled, was_sharing=was_sharing
    )


def _correction(name: str, found: Found) -> Content:
    return _email("correction", name, found=found, said_at=days(-1))


def _sign_in() -> Content:
    link = "https://consents.example/sign-in/link/"
    return email_content.for_sign_in(summary("active").app_name, link, reference="204816")


LETTERS = [
    State("grant", "Receipt for a new consent", lambda: _email("grant", "active")),
    State(
        "amendment",
        "Receipt for a change",
        lambda: _email("amendment", "unused", changes=people.amendments()[0]),
    ),
    State("withdrawal", "Receipt for stopping", lambda: _email("withdrawal", "stopped")),
    State(
        "withdrawal-late",
        "The same, after they have agreed again",
        lambda: _email("withdrawal", "unused", receipt=receipts.facts_of(summary("deleted"))),
    ),
    State("notice", "The 90-day notice", lambda: _email("notice", "active", "unused")),
    State("reminder", "Reminder to renew", lambda: _email("reminder", "expiring")),
    State("reminder-two", "Reminder for two consents", lambda: _email("reminder", "tomorrow", "expiring")),
    State("reminder-same-day", "The same, on one day", lambda: _email("reminder", "elected", "elected too")),
    State("disposal", "Your app's report about the data", _disposal),
    State("deletion", "Receipt for a request to delete", lambda: _deletion("elected")),
    State("deletion-ended", "The same, after sharing has ended", lambda: _deletion("closed")),
    State("deletion-cancelled", "Receipt for cancelling it", lambda: _deletion("unused", is_cancelled=True)),
    State("correction-sharing", "Correction: still sharing", lambda: _correction("unused", Found.SHARING)),
    State(
        "correction-stopping", "Correction: not stopped yet", lambda: _correction("stopping", Found.STOPPING)
    ),
    State("correction-stopped", "After that: now stopped", lambda: _correction("stopped", Found.STOPPED)),
    State("sign-in", "Sign-in link", _sign_in),
    State(
        "all-set",
        "A reminder, with every setting",
        lambda: _email("reminder", "expiring"),
        ALL_SET | {"ALWAYS_DELETES": False},
    ),
    State("none-set", "A receipt, with no settings", lambda: _email("grant", "unused"), NONE_SET),
]
