"""Renders one email and hands it to the mail server."""

import hashlib
import logging
import smtplib
import threading
from contextlib import suppress
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage, EmailMultiAlternatives, get_connection
from django.core.mail.message import sanitize_address
from django.core.validators import validate_email

from consents.display.email_content import Content
from consents.models import EndUser, Job
from consents.services import job_queue

from . import backoff, mail_faults

logger = logging.getLogger(__name__)

# An address on more end users than this is a placeholder, not a person.
MAX_SHARING_AN_EMAIL = 5

_open = threading.local()


def holders_of(email: str) -> list[str]:
    """Stops one past the limit. It includes those whose address has yet to be checked."""
    return list(EndUser.objects.filter(email=email).values_list("pk", flat=True)[: MAX_SHARING_AN_EMAIL + 1])


def can_reach(email: str) -> bool:
    """Django would send mail for straße.example to strasse.example, which is somebody else's domain."""
    domain = email.rpartition("@")[2]
    try:
        return domain.isascii() or domain.encode("idna").decode("idna") == domain
    except UnicodeError:
        return False


def is_valid(email: str) -> bool:
    try:
        validate_email(email)
        sanitize_address(email, "utf-8")
    except (ValidationError, ValueError):
        return False
    return True


def send(to: str, identity: str, content: Content) -> None:
    """Raises TryAgain or GiveUp, with a message that leaves out the address."""
    if not can_reach(to):
        raise job_queue.GiveUp("The address at Fiskil has a domain that we cannot send to")
    # The same on every try, so that a mailbox can fold a repeat after a crash into one message.
    message_id = (
        f"<{hashlib.sha256(identity.encode()).hexdigest()[:32]}@{urlsplit(settings.BASE_URL).hostname}>"
    )
    message = EmailMultiAlternatives(
        content.subject,
        content.text,
        to=[to],
        headers={"Message-ID": message_id, "Auto-Submitted": "auto-generated"},
    )
    message.attach_alternative(content.html, "text/html")
    if not is_valid(to):
        raise job_queue.GiveUp("The address at Fiskil is not a valid email address")
    backoff.wait_until_over(Job.Kind.MAIL)
    try:
        hand_over(message)
    except OSError as error:
        raise _consequence(mail_faults.read(error), to) from None
    backoff.end(Job.Kind.MAIL)


def hand_over(message: EmailMessage) -> None:
    """On this thread's open connection, if it has one. Raises OSError."""
    is_reused = hasattr(_open, "connection")
    if not is_reused:
        _open.connection = get_connection()
    try:
        _open.connection.open()
        _open.connection.send_messages([message])
    except OSError as error:
        if mail_faults.read(error).is_the_recipients:
            raise
        hang_up()
        # Servers close a connection that has been idle, or has carried many messages.
        if not (is_reused and isinstance(error, smtplib.SMTPServerDisconnected | smtplib.SMTPSenderRefused)):
            raise
        hand_over(message)


def hang_up() -> None:
    """Call when this thread has no more to send."""
    if connection := vars(_open).pop("connection", None):
        with suppress(OSError):
            connection.close()


def _consequence(fault: mail_faults.Fault, to: str) -> Exception:
    if fault.is_the_recipients:
        return (job_queue.GiveUp if fault.code >= 500 else job_queue.TryAgain)(fault.summary)
    # Exchange Online refuses a mistyped address in the words that it would use for a fault of ours.
    if fault.may_be_this_messages and not backoff.has_spread(Job.Kind.MAIL, to):
        return job_queue.TryAgain(fault.summary)
    seconds = backoff.lengthen(Job.Kind.MAIL, fault.summary)
    logger.warning("%s. All mail waits for %d seconds", fault.summary, seconds)
    # The others go first afterwards, in case the fault is in this one message.
    return job_queue.TryAgain(fault.summary, 1.5 * seconds)
