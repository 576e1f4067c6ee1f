"""What each email about a consent says, in whole sentences, from the facts that were queued with it."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from . import amendments, wording
from .emails import Found
from .summary import Summary
from .your_data import YourData

Facts = dict[str, Any]


class Text(NamedTuple):
    subject: str
    paragraphs: list[str]


def of(kind: str, facts: Facts, summaries: list[Summary]) -> Text:
    """`summaries` has the soonest expiry first. Only a notice or a reminder covers several."""
    if kind == "reminder":
        return _reminder(summaries)
    return _WRITERS[kind](facts, summaries[0])


def _grant(facts: Facts, summary: Summary) -> Text:
    app, institution = summary.app_name, summary.institution
    return Text(
        f"Receipt: you agreed to share data from {institution}",
        [f"You gave {app} consent to collect and use the data below. Keep this email for your records."],
    )


def _amendment(facts: Facts, summary: Summary) -> Text:
    app, institution = summary.app_name, summary.institution
    return Text(
        f"Receipt: your consent for {institution} changed",
        [
            f"The consent that you gave {app} has changed. Keep this email for your records.",
            *amendments.sentences(facts["changes"]),
        ],
    )


def _withdrawal(facts: Facts, summary: Summary) -> Text:
    app, institution = summary.app_name, summary.institution
    return Text(
        f"Receipt: sharing from {institution} has stopped",
        [
            f"Your consent was withdrawn, so {app} can no longer collect the data below.",
            *_if_agreed_again(summary),
        ],
    )


def _disposal(facts: Facts, summary: Summary) -> Text:
    app, institution = summary.app_name, summary.institution
    return Text(
        f"What {app} did with your data from {institution}",
        [
            facts["report"],
            f"That is {app}\u2019s own report, about the data below. Keep this email for your records.",
            *_if_agreed_again(summary),
        ],
    )


def _if_agreed_again(summary: Summary) -> list[str]:
    if not summary.status.is_sharing:
        return []
    return ["You have agreed to share again since then. This receipt is for the earlier consent."]


def _notice(facts: Facts, summary: Summary) -> Text:
    app = summary.app_name
    return Text(
        f"You are still sharing data with {app}",
        [f"Your consent is still current. Here is what {app} can collect, and until when."],
    )


def _reminder(summaries: list[Summary]) -> Text:
    app, institution, count = summaries[0].app_name, summaries[0].institution, len(summaries)
    date, *other_dates = [
        wording.day(each.consent.expires_at) for each in summaries if each.consent.expires_at
    ]
    if count == 1:
        return Text(
            f"Your consent for {institution} expires on {date}",
            [
                f"When it expires, {app} stops collecting the data below. "
                "To keep sharing, renew it. To let it end, do nothing."
            ],
        )
    if set(other_dates) == {date}:
        subject = f"{count} of your consents expire on {date}"
    else:
        subject = f"{count} of your consents expire soon, the first on {date}"
    introduction = (
        f"When a consent expires, {app} stops collecting that data. "
        "To keep sharing, renew each one below. To let one end, do nothing."
    )
    return Text(subject, [introduction])


def after_expiry(summary: Summary) -> list[str]:
    """What a reminder says will happen to one consent's data."""
    your_data = YourData(summary)
    offer = (
        "To have it deleted and not de-identified, open this consent on your dashboard and choose "
        "\u201cDelete my data when sharing ends\u201d."
    )
    return [your_data.plan, offer if your_data.can_elect else your_data.choice]


def _deletion(facts: Facts, summary: Summary) -> Text:
    app, institution = summary.app_name, summary.institution
    when = wording.day_and_time(datetime.fromisoformat(facts["at"]))
    keep = "Keep this email for your records. If this is not what you wanted, please tell us."
    if facts["is_cancelled"]:
        return Text(
            f"Receipt: you cancelled your request to delete data from {institution}",
            [
                f"On {when}, we recorded that you cancelled your request to delete your data from "
                f"{institution}. You can ask again at any time on your dashboard.",
                keep,
            ],
        )
    if facts["was_sharing"]:
        what_follows = (
            f"When sharing ends, {app} must delete this data, unless the law requires it to be kept. "
            "Asking does not stop the sharing. Until it ends, you can cancel this request on your dashboard."
        )
    else:
        what_follows = f"This means that {app} must delete this data, unless the law requires it to be kept."
    return Text(
        f"Receipt: you asked us to delete your data from {institution}",
        [f"On {when}, we recorded your request to delete your data from {institution}.", what_follows, keep],
    )


def _correction(facts: Facts, summary: Summary) -> Text:
    app, institution = summary.app_name, summary.institution
    date = wording.day(facts["said_at"])
    if facts["found"] == Found.STOPPED:
        return Text(
            f"Confirmed: sharing from {institution} has stopped",
            [
                f"On {date}, we told you that sharing from {institution} had not stopped yet. "
                f"It has now, so {app} can no longer collect the data below."
            ],
        )
    apology = (
        f"On {date}, we told you that sharing from {institution} had stopped. "
        "The information that we had was wrong, and we are sorry."
    )
    if facts["found"] == Found.STOPPING:
        return Text(
            f"Correction: sharing from {institution} has not stopped yet",
            [
                apology,
                "Your request to stop still stands, and you do not need to ask again. "
                "We keep trying, and will email you when it is confirmed.",
            ],
        )
    return Text(
        f"Correction: you are still sharing data from {institution}",
        [
            apology,
            f"Your consent did not end, so {app} can still collect the data below. "
            "This is not a new consent. If you are happy to keep sharing, you do not need to do anything.",
        ],
    )


_WRITERS: dict[str, Callable[[Facts, Summary], Text]] = {
    "grant": _grant,
    "amendment": _amendment,
    "withdrawal": _withdrawal,
    "disposal": _disposal,
    "notice": _notice,
    "deletion": _deletion,
    "correction": _correction,
}


def sign_in(app_name: str) -> Text:
    if app_name:
        introduction = f"Use the link below to see the data that you share with {app_name}."
    else:
        introduction = "Use the link below to see the data that you share with us."
    return Text(
        "Sign in to see your data sharing",
        [introduction, "This link works once, for 15 minutes. If you did not ask for it, ignore this email."],
    )
