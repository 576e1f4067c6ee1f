"""Each kind of email that a consumer can get. `{app}` and `{institution}` are filled in."""

from typing import NamedTuple


class Email(NamedTuple):
    label: str  # In a person's history.
    subject: str
    introduction: str
    receipt_for: tuple[str, ...] = ()  # Audit actions. A receipt describes the consent as it was then.
    is_about_now: bool = False  # It describes the consent as it is when sent, so Fiskil is asked first.


EMAILS = {
    "grant": Email(
        "Receipt for the consent",
        "Receipt: you agreed to share data from {institution}",
        "You gave {app} consent to collect and use the data below. Keep this email for your records.",
        receipt_for=("consent.granted",),
    ),
    "amendment": Email(
        "Receipt for the change",
        "Receipt: your consent for {institution} changed",
        "The consent that you gave {app} has changed. Keep this email for your records.",
        receipt_for=("consent.amended", "consent.renewed"),
    ),
    "withdrawal": Email(
        "Receipt for the withdrawal",
        "Receipt: sharing from {institution} has stopped",
        "Your consent was withdrawn, so {app} can no longer collect the data below.",
        receipt_for=("consent.revoked", "revocation.confirmed"),
    ),
    "notice": Email(
        "90-day notice",
        "You are still sharing data with {app}",
        "Your consent is still current. Here is what {app} can collect, and until when.",
        is_about_now=True,
    ),
    "reminder": Email(
        "Expiry reminder",
        "Your consent for {institution} expires soon",
        "When it expires, {app} stops collecting the data below. To keep sharing, renew it on your "
        "dashboard. To let it end, do nothing.",
        is_about_now=True,
    ),
    "disposal": Email(
        "Report on the data",
        "What {app} did with your data from {institution}",
        "That is {app}\u2019s own report, about the data below. Keep this email for your records.",
    ),
    "sign-in": Email(
        "Sign-in link",
        "Sign in to see your data sharing",
        "Use the link below to see the data that you share with {app}.",
    ),
}
# The operator can switch each of these off. Sign-in links have a setting of their own.
ABOUT_CONSENTS = tuple(kind for kind in EMAILS if kind != "sign-in")
RECEIPTS = {action: kind for kind, email in EMAILS.items() for action in email.receipt_for}
