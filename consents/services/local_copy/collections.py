"""Logs each collection that Fiskil reports.

This is the busiest write there is. It calls nobody, and takes no global lock because it writes no audit row.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple, cast
from uuid import UUID

from django.db import connection
from django.db.models import Field
from django.utils import timezone

from consents.fiskil.webhook import WireEvent
from consents.models import Collection, CollectionEvent, Consent, Job, Standing
from consents.services import job_queue

COLLECTED = ".sync.completed"
# A new consent can take this long to be listed.
WAIT_FOR_NAMED = timedelta(seconds=15)
# The ORM's upsert can replace a count, but cannot add to it.
_ADD_TO_SUMMARY = """
    INSERT INTO consents_collection AS held (consent_id, kind, first_at, last_at, count, has_gap)
    VALUES (%s, %s, %s, %s, %s, false)
    ON CONFLICT (consent_id, kind) DO UPDATE SET
        first_at = CASE WHEN excluded.first_at < held.first_at THEN excluded.first_at ELSE held.first_at END,
        last_at = CASE WHEN excluded.last_at > held.last_at THEN excluded.last_at ELSE held.last_at END,
        count = held.count + excluded.count
"""


class Held(NamedTuple):
    """As much of a consent as a webhook is matched by."""

    id: UUID
    arrangement_id: str
    alias: str | None
    institution_id: str
    standing: str


def held_by(end_user_id: str) -> list[Held]:
    rows = Consent.objects.filter(end_user=end_user_id).values_list(
        "id", "arrangement_id", "alias__named_id", "institution_id", "standing"
    )
    return [Held(*row) for row in rows]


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


def keep(event: WireEvent, at: datetime, held: list[Held]) -> None:
    """Call in the transaction that makes this delivery count once. `held` can be read before it begins."""
    entry = CollectionEvent(
        kind=event.event.removesuffix(COLLECTED),
        at=at,
        end_user_id=event.end_user_id,
        institution_id=event.institution_id,
    )
    if consent := named(held, event.consent_id, event.institution_id):
        entry.consent_id = consent.id
        add_to_summary(consent.id, entry.kind, [at])
    else:
        entry.named_id, entry.is_waiting = event.consent_id, True
        # If it could be one that we hold, an earlier look at Fiskil would settle nothing.
        wait = at + WAIT_FOR_NAMED - timezone.now() if current_at(held, event.institution_id) else timedelta()
        job_queue.enqueue(Job.Kind.MATCH, event.end_user_id, after=max(wait.total_seconds(), 0))
    entry.save()


def add_to_summary(consent_id: UUID, kind: str, moments: Sequence[datetime]) -> None:
    values = {
        "consent": consent_id,
        "kind": kind,
        "first_at": min(moments),
        "last_at": max(moments),
        "count": len(moments),
    }
    with connection.cursor() as cursor:
        cursor.execute(_ADD_TO_SUMMARY, [_as_stored(name, value) for name, value in values.items()])


def _as_stored(name: str, value: object) -> Any:
    field = cast("Field[Any, Any]", Collection._meta.get_field(name))
    return field.get_db_prep_save(value, connection)
