"""Puts an email together, in the reader's language and the operator's look."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.conf import settings
from django.template.loader import render_to_string
from django.urls import reverse

from consents.theming.words import say

from . import email_text, look, receipts, sectors, sign_in_links
from .email_text import Facts, Text
from .summary import Summary


class Content(NamedTuple):
    subject: str
    text: str
    html: str


@dataclass(frozen=True)
class _Section:
    """The part of an email that is about one consent."""

    institution: str
    receipt: receipts.Lines
    notes: list[str] = field(default_factory=list)
    renew_link: str = ""


def about_consents(facts: Facts, summaries: list[Summary]) -> Content:
    kind = facts["what"]
    return _rendered(
        email_text.of(kind, facts, summaries),
        app_name=settings.APP_NAME or summaries[0].consent.app_name,
        sections=[_section(facts, summary) for summary in summaries],
        is_sharing=any(summary.status.is_sharing for summary in summaries),
        about_passwords=sectors.about_passwords(summaries),
        # A reminder's buttons are in its sections.
        link="" if kind == "reminder" else sign_in_links.for_email(reverse("consumer:list")),
        # Shown on the button in an email.
        link_text=say("Review your data sharing"),
    )


def for_sign_in(app_name: str, link: str, reference: str) -> Content:
    content = _rendered(
        email_text.sign_in(app_name),
        app_name=app_name,
        sections=[],
        is_sharing=False,
        about_passwords=sectors.about_passwords([]),
        link=link,
        link_text=say("Sign in"),
    )
    # A mailbox would fold the new email away under an old one with the same subject.
    # Shown as the subject of the email with a sign-in link. The reference differs each time.
    subject = say("Sign in to see your data sharing (request {reference})", reference=reference)
    return content._replace(subject=_on_one_line(subject))


def is_already_worded(facts: Facts) -> bool:
    """Earlier versions queued a receipt's lines in English, without the facts that they came from."""
    return "lines" in facts and "receipt" not in facts


def _section(facts: Facts, summary: Summary) -> _Section:
    if is_already_worded(facts):
        return _Section(summary.institution, facts["lines"])
    lines = receipts.lines(facts.get("receipt") or receipts.facts_of(summary))
    if facts["what"] != "reminder":
        return _Section(summary.institution, lines)
    renew_link = sign_in_links.for_email(reverse("consumer:detail", args=[summary.id]))
    return _Section(summary.institution, lines, email_text.after_expiry(summary), renew_link)


def _rendered(text: Text, **context: Any) -> Content:
    subject = _on_one_line(text.subject)
    context |= {"subject": subject, "paragraphs": text.paragraphs, "site": settings}
    styles = {"look": look.for_mail(), "fonts": look.fonts_for_mail()}
    return Content(
        subject,
        render_to_string("email/message.txt", context),
        render_to_string("email/message.html", context | styles),
    )


def _on_one_line(subject: str) -> str:
    return " ".join(subject.split())
