"""Records one collection under the consent that it names. It calls nobody, and writes no audit row."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db import connection

from consents import clock
from consents.fiskil.webhook import WireEvent
from consents.models import CollectionEvent, Consent, Job, Standing
from consents.services import job_queue

COLLECTED = ".sync.completed"
# A new consent can take this long to be listed.
WAIT_FOR_NAMED = timedelta(seconds=15)

# The ORM's upsert cannot add to a count. Both databases take this as it is.
_ADD_TO_SUMMARY = """
    INSERT INTO consents_collection AS kept (consent_id, kind, first_at, last_at, count, has_gap)
    VALUES (%s, %s, %s, %s, %s, false)
    ON CONFLICT (consent_id, kind) DO UPDATE SET
        first_at = CASE WHEN kept.first_at < excluded.first_at THEN kept.first_at ELSE excluded.first_at END,
        last_at = CASE WHEN kept.last_at > excluded.last_at THEN kept.last_at ELSE excluded.last_at END,
        count = kept.count + excluded.count"""


class Candidate(NamedTuple):
    """As much of a consent as a webhook is matched by."""

    id: UUID
    arrangement_id: str
    alias: str | None
    institution_id: str
    standing: str


def consents_of(end_user_id: str) -> list[Candidate]:
    theirs = Consent.objects.filter(end_user=end_user_id)
    columns = "id", "arrangement_id", "alias__named_id", "institution_id", "standing"
    return [Candidate(*row) for row in theirs.values_list(*columns)]


def named(theirs: list[Candidate], named_id: str, institution_id: str) -> Candidate | None:
    """The one consent that a webhook's `consent_id` names, if there is one."""
    found = [consent for consent in theirs if consent.arrangement_id == named_id]
    if not found:
        found = [c for c in theirs if (c.alias, c.institution_id) == (named_id, institution_id)]
    if len(found) > 1:
        found = [consent for consent in found if consent.institution_id == institution_id]
    return found[0] if len(found) == 1 else None


def current_at(theirs: list[Candidate], institution_id: str) -> list[Candidate]:
    return [c for c in theirs if c.institution_id == institution_id and c.standing == Standing.CURRENT]


def keep(event: WireEvent, at: datetime, theirs: list[Candidate]) -> None:
    """Call in the transaction that makes this delivery count once. `theirs` can be read before it begins."""
    kind = event.event.removesuffix(COLLECTED)
    line = {"end_user_id": event.end_user_id, "institution_id": event.institution_id, "kind": kind, "at": at}
    if consent := named(theirs, event.consent_id, event.institution_id):
        CollectionEvent.objects.create(**line, consent_id=consent.id)
        add_to_summary(consent.id, kind, [at])
        return
    CollectionEvent.objects.create(**line, named_id=event.consent_id, is_waiting=True)
    # If it could be one of theirs, an earlier look at Fiskil would decide nothing.
    wait = at + WAIT_FOR_NAMED - clock.now() if current_at(theirs, event.institution_id) else timedelta()
    job_queue.enqueue(Job.Kind.MATCH, event.end_user_id, after=max(wait.total_seconds(), 0))


def add_to_summary(consent_id: UUID, kind: str, moments: Sequence[datetime]) -> None:
    first_at, last_at = map(connection.ops.adapt_datetimefield_value, (min(moments), max(moments)))
    with connection.cursor() as cursor:
        cursor.execute(_ADD_TO_SUMMARY, [consent_id.hex, kind, first_at, last_at, len(moments)])
