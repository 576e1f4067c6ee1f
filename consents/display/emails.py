"""Each kind of email that a consumer can get. `email_text` has their words."""

from enum import StrEnum
from typing import Any, NamedTuple

from consents.theming.words import to_say


class Email(NamedTuple):
    label: str  # In a person's history.
    receipt_for: tuple[str, ...] = ()  # Audit actions. A receipt describes the consent as it was then.
    is_about_now: bool = False  # It describes the consent as it is when sent, so Fiskil is asked first.


class Found(StrEnum):
    """What a correction says is so."""

    SHARING = "sharing"
    STOPPING = "stopping"
    STOPPED = "stopped"


# Shown in a consent's history, as the kind of email that was sent.
EMAILS = {
    "grant": Email(to_say("Receipt for the consent."), receipt_for=("consent.granted",)),
    "amendment": Email(to_say("Receipt for the change."), receipt_for=("consent.amended", "consent.renewed")),
    "withdrawal": Email(
        to_say("Receipt for the withdrawal."), receipt_for=("consent.revoked", "revocation.confirmed")
    ),
    "notice": Email(to_say("90-day notice."), is_about_now=True),
    "reminder": Email(to_say("Expiry reminder."), is_about_now=True),
    "disposal": Email(to_say("Report on the data.")),
    "deletion": Email(to_say("Receipt for the choice about deletion.")),
    "correction": Email(to_say("Correction of an earlier email.")),
    "sign-in": Email("Sign-in link."),
}
# The operator can switch each of these off. Sign-in links have a setting of their own.
ABOUT_CONSENTS = tuple(kind for kind in EMAILS if kind != "sign-in")
RECEIPTS = {action: kind for kind, email in EMAILS.items() for action in email.receipt_for}


def audit_details(kind: str) -> dict[str, Any]:
    """Version 0.2 may be serving beside us, and its pages fail on an "email" that it does not know."""
    return {"message" if kind in ("deletion", "correction") else "email": kind}


def kind_in(details: dict[str, Any]) -> str:
    """The kind of email that an audit row is about. Blank if it is about none."""
    return str(details.get("email") or details.get("message") or "")
