"""Renders one email and hands it to the mail server."""

import hashlib
import smtplib
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMultiAlternatives
from django.core.validators import validate_email
from django.template.loader import render_to_string

from consents.display import theme
from consents.models import EndUser
from consents.services import job_queue

# An address on more end users than this is a placeholder, not a person.
MAX_SHARING_AN_EMAIL = 5
DEFAULT_BRAND = "#0b6b5d"


def holders_of(email: str) -> list[str]:
    """Stops one past the limit. It includes those whose address is in doubt."""
    return list(EndUser.objects.filter(email=email).values_list("pk", flat=True)[: MAX_SHARING_AN_EMAIL + 1])


def can_reach(email: str) -> bool:
    """Django would send mail for straße.example to strasse.example, which is somebody else's domain."""
    domain = email.rpartition("@")[2]
    try:
        return domain.isascii() or domain.encode("idna").decode("idna") == domain
    except UnicodeError:
        return False


def send(to: str, subject: str, identity: str, content: dict[str, Any]) -> None:
    """Raises TryAgain or GiveUp, with a message that leaves out the address."""
    if not can_reach(to):
        raise job_queue.GiveUp("The address at Fiskil has a domain that we cannot send to")
    brand = settings.THEME["brand_color"] or DEFAULT_BRAND
    context = content | {
        "subject": subject,
        "site": settings,
        "brand": brand,
        "on_brand": theme.text_on(brand),
    }
    # The same on every try, so that a mailbox can fold a repeat after a crash into one message.
    message_id = (
        f"<{hashlib.sha256(identity.encode()).hexdigest()[:32]}@{urlsplit(settings.BASE_URL).hostname}>"
    )
    message = EmailMultiAlternatives(
        " ".join(subject.split()),
        render_to_string("email/message.txt", context),
        to=[to],
        headers={"Message-ID": message_id, "Auto-Submitted": "auto-generated"},
    )
    message.attach_alternative(render_to_string("email/message.html", context), "text/html")
    try:
        validate_email(to)
        message.send()
    except (ValidationError, ValueError):
        raise job_queue.GiveUp("The address at Fiskil is not a valid email address") from None
    except smtplib.SMTPRecipientsRefused as refusal:
        raise _by_code(max(code for code, _ in refusal.recipients.values()), "the address") from None
    except smtplib.SMTPDataError as refusal:
        raise _by_code(refusal.smtp_code, "the message") from None
    except OSError as error:
        raise job_queue.TryAgain(
            f"The mail server did not take the message ({type(error).__name__})"
        ) from None


def _by_code(code: int, what: str) -> Exception:
    return (job_queue.GiveUp if code >= 500 else job_queue.TryAgain)(
        f"The mail server refused {what} ({code})"
    )
