"""Records one collection under the consent that it names.

This is the busiest write there is. It calls nobody, and takes no global lock because it writes no audit row.
"""

from datetime import datetime, timedelta

from django.db import connection
from django.utils import timezone

from consents.fiskil.webhook import WireEvent
from consents.models import CollectionEvent, Job, Standing
from consents.services import job_queue

from . import shared_commit, statements
from .statements import Held, Line

COLLECTED = ".sync.completed"
# A new consent can take this long to be listed.
WAIT_FOR_NAMED = timedelta(seconds=15)


def named(held: list[Held], named_id: str, institution_id: str) -> Held | None:
    """The one consent that a webhook's `consent_id` names, if there is one."""
    found = [consent for consent in held if consent.arrangement_id == named_id]
    if not found:
        found = [c for c in held if (c.alias, c.institution_id) == (named_id, institution_id)]
    if len(found) > 1:
        found = [consent for consent in found if consent.institution_id == institution_id]
    return found[0] if len(found) == 1 else None


def current_at(held: list[Held], institution_id: str) -> list[Held]:
    return [c for c in held if c.institution_id == institution_id and c.standing == Standing.CURRENT]


def keep_once(message_id: str, event: WireEvent, at: datetime) -> None:
    is_postgresql = connection.vendor == "postgresql"
    if is_postgresql and statements.find_and_log_once(message_id, event.consent_id, _line(event, at)):
        return
    held = statements.held_by(event.end_user_id)

    def write() -> None:
        if statements.note_delivery(message_id):
            keep(event, at, held)

    shared_commit.run(write)


def keep(event: WireEvent, at: datetime, held: list[Held]) -> None:
    """Call in the transaction that makes this delivery count once. `held` can be read before it begins."""
    line = _line(event, at)
    if consent := named(held, event.consent_id, event.institution_id):
        statements.log(consent.id, line)
        return
    CollectionEvent.objects.create(**line._asdict(), named_id=event.consent_id, is_waiting=True)
    # If it could be one that we hold, an earlier look at Fiskil would settle nothing.
    wait = at + WAIT_FOR_NAMED - timezone.now() if current_at(held, event.institution_id) else timedelta()
    job_queue.enqueue(Job.Kind.MATCH, event.end_user_id, after=max(wait.total_seconds(), 0))


def _line(event: WireEvent, at: datetime) -> Line:
    return Line(event.end_user_id, event.institution_id, event.event.removesuffix(COLLECTED), at)
