"""Logs each collection that Fiskil reports.

This is the busiest write there is. It calls nobody, and takes no global lock because it writes no audit row.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import F, Value
from django.db.models.functions import Greatest, Least
from django.utils import timezone

from consents.fiskil.webhook import WireEvent
from consents.models import Collection, CollectionEvent, Consent, Job, Standing
from consents.services import job_queue

COLLECTED = ".sync.completed"
# A new consent can take this long to be listed.
WAIT_FOR_NAMED = timedelta(seconds=15)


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
    first_at, last_at = min(moments), max(moments)
    summary = Collection.objects.filter(consent=consent_id, kind=kind)
    changes = {
        "first_at": Least("first_at", Value(first_at)),
        "last_at": Greatest("last_at", Value(last_at)),
        "count": F("count") + len(moments),
    }
    if not summary.update(**changes):
        # Another request may be making the same row, so make it empty and then add to whichever won.
        empty = Collection(
            consent_id=consent_id, kind=kind, first_at=first_at, last_at=last_at, has_gap=False
        )
        Collection.objects.bulk_create([empty], ignore_conflicts=True)
        summary.update(**changes)
