"""What each email about a consent says, in whole sentences, from the facts that were queued with it."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any, NamedTuple

from consents.theming.words import say, say_count, say_optional

from . import amendments, wording, your_data
from .emails import Found
from .summary import Summary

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
    # Shown in the receipt for a new consent: its subject, then its text.
    return Text(
        say("Receipt: you agreed to share data from {institution}", institution=summary.institution),
        [say("You gave {app} consent to collect and use the data below.", app=summary.app_name), _keep()],
    )


def _amendment(facts: Facts, summary: Summary) -> Text:
    # Shown in the receipt for a change or a renewal: its subject, then its text.
    return Text(
        say("Receipt: your consent for {institution} changed", institution=summary.institution),
        [
            say("The consent that you gave {app} has changed.", app=summary.app_name),
            *amendments.sentences(facts["changes"]),
            _keep(),
        ],
    )


def _withdrawal(facts: Facts, summary: Summary) -> Text:
    # Shown in the receipt for stopping: its subject, then its text.
    return Text(
        say("Receipt: sharing from {institution} has stopped", institution=summary.institution),
        [
            say(
                "Your consent was withdrawn, so {app} can no longer collect the data below.",
                app=summary.app_name,
            ),
            *_if_agreed_again(summary),
        ],
    )


def _disposal(facts: Facts, summary: Summary) -> Text:
    app = summary.app_name
    # Shown in the email that passes on your app's report about the data: its subject, then its text.
    return Text(
        say("What {app} did with your data from {institution}", app=app, institution=summary.institution),
        [
            report(app, facts["reported"]) if "reported" in facts else facts["report"],
            say("That is the app\u2019s own report, about the data below."),
            *_if_agreed_again(summary),
            _keep(),
        ],
    )


def report(app: str, reported: Facts) -> str:
    review_on = date.fromisoformat(reported["review_on"]) if reported["review_on"] else None
    return your_data.report(app, reported["outcome"], datetime.fromisoformat(reported["at"]), review_on)


def _keep() -> str:
    # Shown in receipts.
    return say("Keep this email for your records.")


def _if_agreed_again(summary: Summary) -> list[str]:
    if not summary.status.is_sharing:
        return []
    # Shown in a receipt that goes after the person has agreed to share again.
    return [say("You have agreed to share again since then. This receipt is for the earlier consent.")]


def _notice(facts: Facts, summary: Summary) -> Text:
    app = summary.app_name
    # Shown in the 90-day notice: its subject, then its text.
    return Text(
        say("You are still sharing data with {app}", app=app),
        [say("Your consent is still current. Here is what {app} can collect, and until when.", app=app)],
    )


def _reminder(summaries: list[Summary]) -> Text:
    app, institution, count = summaries[0].app_name, summaries[0].institution, len(summaries)
    first, *others = [wording.day(each.consent.expires_at) for each in summaries if each.consent.expires_at]
    # Shown as the subject of the reminder to renew.
    if count == 1:
        subject = say("Your consent for {institution} expires on {date}", institution=institution, date=first)
    elif set(others) == {first}:
        subject = say_count(
            "{count} of your consents expires on {date}",
            "{count} of your consents expire on {date}",
            count,
            date=first,
        )
    else:
        subject = say_count(
            "{count} of your consents expires soon, the first on {date}",
            "{count} of your consents expire soon, the first on {date}",
            count,
            date=first,
        )
    # Shown in the reminder to renew, before its consents.
    if count == 1:
        introduction = say(
            "When it expires, {app} stops collecting the data below. "
            "To keep sharing, renew it. To let it end, do nothing.",
            app=app,
        )
    else:
        introduction = say(
            "When a consent expires, {app} stops collecting that data. "
            "To keep sharing, renew each one below. To let one end, do nothing.",
            app=app,
        )
    own = say_optional("What renewing keeps working in your app.")
    return Text(subject, [introduction, own] if own else [introduction])


def after_expiry(summary: Summary) -> list[str]:
    """What a reminder says will happen to one consent's data."""
    data = your_data.YourData(summary)
    # Shown in the reminder to renew, under each consent. {button} is the button's name.
    offer = say(
        "To have it deleted and not de-identified, open this consent on your dashboard and choose "
        "\u201c{button}\u201d.",
        button=say("Delete my data when sharing ends"),
    )
    return [data.plan, offer if data.can_elect else data.choice]


def _deletion(facts: Facts, summary: Summary) -> Text:
    app, institution = summary.app_name, summary.institution
    names = {"institution": institution, "time": wording.received(datetime.fromisoformat(facts["at"]))}
    # Shown in the receipt for a request to delete, or for cancelling one.
    keep = say("Keep this email for your records. If this is not what you wanted, please tell us.")
    if facts["is_cancelled"]:
        # Shown in the receipt for cancelling a request to delete: its subject, then its text.
        return Text(
            say("Receipt: you cancelled your request to delete data from {institution}", **names),
            [
                say(
                    "On {time}, we recorded that you cancelled your request to delete your data from "
                    "{institution}. You can ask again at any time on your dashboard.",
                    **names,
                ),
                keep,
            ],
        )
    # Shown in the receipt for a request to delete: its subject, then its text.
    subject = say("Receipt: you asked us to delete your data from {institution}", **names)
    received = say("On {time}, we received your request to delete your data from {institution}.", **names)
    if facts["was_sharing"]:
        what_follows = say(
            "When sharing ends, {app} must delete this data, unless the law requires it to be kept. "
            "Asking does not stop the sharing. Until it ends, you can cancel this request on your dashboard.",
            app=app,
        )
    else:
        what_follows = say(
            "This means that {app} must delete this data, unless the law requires it to be kept.", app=app
        )
    return Text(subject, [received, what_follows, keep])


def _correction(facts: Facts, summary: Summary) -> Text:
    names = {"app": summary.app_name, "institution": summary.institution}
    names["date"] = wording.day(facts["said_at"])
    # Shown in an email that corrects an earlier one. Those without a full stop are subjects.
    if facts["found"] == Found.STOPPED:
        confirmed = say(
            "On {date}, we told you that sharing from {institution} had not stopped yet. "
            "It has now, so {app} can no longer collect the data below.",
            **names,
        )
        return Text(say("Confirmed: sharing from {institution} has stopped", **names), [confirmed])
    apology = say(
        "On {date}, we told you that sharing from {institution} had stopped. "
        "The information that we had was wrong, and we are sorry.",
        **names,
    )
    if facts["found"] == Found.STOPPING:
        stands = say(
            "Your request to stop still stands, and you do not need to ask again. "
            "We keep trying, and will email you when it is confirmed."
        )
        subject = say("Correction: sharing from {institution} has not stopped yet", **names)
        return Text(subject, [apology, stands])
    did_not_end = say(
        "Your consent did not end, so {app} can still collect the data below. "
        "This is not a new consent. If you are happy to keep sharing, you do not need to do anything.",
        **names,
    )
    subject = say("Correction: you are still sharing data from {institution}", **names)
    return Text(subject, [apology, did_not_end])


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
    # Shown in the email with a sign-in link: its heading, then its text.
    return Text(
        say("Sign in to see your data sharing"),
        [
            say("Use the link below to see the data that you share with {app}.", app=wording.app(app_name)),
            say("This link works once, for 15 minutes. If you did not ask for it, ignore this email."),
        ],
    )
