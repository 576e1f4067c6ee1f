"""Email, and each Apprise address. Each has its own jobs, so one that fails holds up no other."""

import hashlib
import logging
import uuid
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from django.conf import settings
from django.core.mail import EmailMessage

from consents import clock
from consents.fiskil.fields import text
from consents.models import Job
from consents.services import job_queue
from consents.services.outgoing import mail_faults, smtp

logger = logging.getLogger(__name__)

WORTH_SENDING_FOR = timedelta(days=1)  # By then the next one has been queued.


class Message(NamedTuple):
    title: str
    body: str
    level: str  # As Apprise names them: failure, success or info.

    @property
    def subject(self) -> str:
        return f"[consentdash] {self.title}"


class NotSent(Exception):
    """The message is safe to log. `answer` is the other side's own text, for `doctor` alone."""

    def __init__(self, message: str, answer: str = "") -> None:
        super().__init__(message)
        self.answer = answer


class Channel(NamedTuple):
    name: str
    send: Callable[[Message], None]


def configured() -> dict[str, Channel]:
    """By a key that is safe to store, which an Apprise address is not."""
    found = {"email": Channel("email", _by_email)} if settings.ALERT_EMAILS else {}
    for number, url in enumerate(settings.ALERT_URLS, 1):
        name = f"{url.partition(':')[0]}, number {number} in CONSENTDASH_ALERT_URLS"
        found[hashlib.sha256(url.encode()).hexdigest()[:16]] = Channel(name, partial(_by_apprise, url))
    return found


def queue(message: Message) -> None:
    for key in configured():
        payload = {"channel": key, "message": message}
        job_queue.enqueue(Job.Kind.ALERT, uuid.uuid4().hex, payload=payload, lane=f"alert:{key}")


def run(job: Job) -> None:
    if not (channel := configured().get(job.payload["channel"])):
        return
    try:
        channel.send(Message(*job.payload["message"]))
    except NotSent as problem:
        logger.warning("An alert by %s was not sent. %s", channel.name, problem)
        if clock.now() - job.created_at < WORTH_SENDING_FOR:
            raise job_queue.TryAgain(str(problem)) from None


def is_known_to_apprise(url: str) -> bool:
    import apprise  # Slow to load and large, so only processes that need it pay.

    return bool(apprise.Apprise().add(url))


def _by_email(message: Message) -> None:
    """It ignores a pause in mail, because it may be the news of that pause."""
    headers = {"Auto-Submitted": "auto-generated"}
    try:
        smtp.hand_over(EmailMessage(message.subject, message.body, to=settings.ALERT_EMAILS, headers=headers))
    except OSError as error:
        fault = mail_faults.read(error)
        raise NotSent(fault.summary, fault.servers_text) from None


def _by_apprise(url: str, message: Message) -> None:
    import apprise

    service = apprise.Apprise()
    if not service.add(url):
        raise NotSent("Apprise cannot read the address")
    with service.notify(message.body, message.subject, message.level, apprise.NotifyFormat.TEXT) as result:
        if not result:
            raise NotSent(
                "It was refused, or not answered", text(" ".join(each.message for each in result.logs()))
            )
