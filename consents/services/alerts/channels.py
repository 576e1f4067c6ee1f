"""Email, and each Apprise address. Each has its own jobs, so one that fails holds up no other."""

import hashlib
import logging
import uuid
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

from django.conf import settings
from django.core.mail import EmailMessage

from consents import clock
from consents.fiskil.fields import text
from consents.models import Job
from consents.services import job_queue
from consents.services.outgoing import mail_faults, smtp

logger = logging.getLogger(__name__)

WORTH_SENDING_FOR = timedelta(days=1)  # By then the next one has been queued.
SECONDS_TO_ANSWER = 30  # After Apprise's own 4, we would send again what a slow hook has taken.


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
    # It skips the rooms or addresses in the set, and adds those that it reaches.
    send: Callable[[Message, set[str]], None]


def configured() -> dict[str, Channel]:
    """By a key that is safe to store, which an Apprise address is not."""
    found = {"email": Channel("email", _by_email)} if settings.ALERT_EMAILS else {}
    for number, url in enumerate(settings.ALERT_URLS, 1):
        name = f"{url.partition(':')[0]}, number {number} in CONSENTDASH_ALERT_URLS"
        found[_digest(url)] = Channel(name, partial(_by_apprise, url))
    return found


def queue(topic: str, message: Message) -> None:
    """Only those on one topic keep their order, so that "Resolved" follows what it resolves."""
    for key in configured():
        payload = {"channel": key, "message": message}
        job_queue.enqueue(Job.Kind.ALERT, uuid.uuid4().hex, payload=payload, lane=f"alert:{key}:{topic}")


def run(job: Job) -> None:
    if not (channel := configured().get(job.payload["channel"])):
        return
    reached = set(job.payload.get("reached", []))
    try:
        channel.send(Message(*job.payload["message"]), reached)
    except NotSent as problem:
        if reached:  # They get no second copy, and their next alert does not wait for the others.
            Job.objects.filter(pk=job.pk).update(payload=job.payload | {"reached": sorted(reached)}, lane="")
        logger.warning("An alert by %s was not sent. %s", channel.name, problem)
        if clock.now() - job.created_at < WORTH_SENDING_FOR:
            raise job_queue.TryAgain(str(problem)) from None


def is_known_to_apprise(url: str) -> bool:
    import apprise  # Slow to load and large, so only processes that need it pay.

    return bool(apprise.Apprise().add(url))


def _by_email(message: Message, reached: set[str]) -> None:
    """It ignores mail's backoff, because it may be the news of that."""
    headers = {"Auto-Submitted": "auto-generated"}
    faults = []
    # One each, because smtplib raises nothing when only some of a message's recipients are refused.
    for email in settings.ALERT_EMAILS:
        if _digest(email) not in reached:
            try:
                smtp.hand_over(EmailMessage(message.subject, message.body, to=[email], headers=headers))
                reached.add(_digest(email))
            except OSError as error:
                faults.append((email, mail_faults.read(error)))
    if faults:
        answers = "; ".join(f"{email}: {fault.servers_text}" for email, fault in faults if fault.servers_text)
        raise NotSent(faults[0][1].summary, answers)


def _by_apprise(url: str, message: Message, reached: set[str]) -> None:
    import apprise

    client = apprise.Apprise()
    if not client.add(url):
        raise NotSent("Apprise cannot read the address")
    service: Any = client[0]
    reached_before = set(reached)
    if "rto=" not in url:
        service.socket_read_timeout = SECONDS_TO_ANSWER
    # Apprise asks these about each room of an address, but would forget the answers between our tries.
    service.is_delivered = lambda room, per_message=False: _digest(repr(room)) in reached_before
    service.mark_delivered = lambda room, per_message=False: reached.add(_digest(repr(room)))
    with client.notify(message.body, message.subject, message.level, apprise.NotifyFormat.TEXT) as result:
        if not result:
            raise NotSent(
                "It was refused, or not answered", text(" ".join(each.message for each in result.logs()))
            )


def _digest(target: str) -> str:
    return hashlib.sha256(target.encode()).hexdigest()[:16]
