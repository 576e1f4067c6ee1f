"""Finds the consent for collections whose webhook named none in the copy: one job for each person."""

from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Min, QuerySet

from consents import clock
from consents.models import CollectionEvent, EndUser, Job, WebhookAlias

from .. import refresh
from . import record
from .record import WAIT_FOR_NAMED, Candidate

# While the person has no current consent at that institution, the list may just be slow.
LOOK_AFTER = (timedelta(), timedelta(minutes=1), timedelta(minutes=5))
BATCH = 500


class Burst(NamedTuple):
    """Waiting collections that name the same consent."""

    end_user_id: str
    named_id: str
    institution_id: str
    first_at: datetime
    first_recorded_at: datetime

    def entries(self) -> QuerySet[CollectionEvent]:
        return _waiting(self.end_user_id).filter(named_id=self.named_id, institution_id=self.institution_id)


def run(job: Job) -> datetime | None:
    look_at = _place(job.key)
    if look_at is None or look_at > clock.now():
        return look_at
    refresh.refresh(job.key)
    return _place(job.key)


def _waiting(end_user_id: str) -> QuerySet[CollectionEvent]:
    return CollectionEvent.objects.filter(end_user_id=end_user_id, is_waiting=True)


def _place(end_user_id: str) -> datetime | None:
    """Does all that the copy allows, and says when to look at Fiskil for the rest."""
    # Read before the consents, so that those are at least as new as this says.
    checked_at = EndUser.objects.filter(pk=end_user_id).values_list("checked_at", flat=True).first()
    theirs = record.consents_of(end_user_id)
    bursts = (
        _waiting(end_user_id)
        .values_list("end_user_id", "named_id", "institution_id")
        .annotate(Min("at"), Min("recorded_at"))
    )
    looks = [_place_burst(Burst(*row), theirs, checked_at) for row in bursts]
    return min(filter(None, looks), default=None)


def _place_burst(burst: Burst, theirs: list[Candidate], checked_at: datetime | None) -> datetime | None:
    if consent := record.named(theirs, burst.named_id, burst.institution_id):
        _match(burst, consent.id)
        return None
    candidates = record.current_at(theirs, burst.institution_id)
    looks = [burst.first_at + WAIT_FOR_NAMED]
    if not candidates:
        looks += [burst.first_recorded_at + delay for delay in LOOK_AFTER]
    if still_to_come := [moment for moment in looks if checked_at is None or moment > checked_at]:
        return min(still_to_come)
    if len(candidates) == 1:
        # No consent of that name has appeared, so it is another name for their only one there.
        if burst.named_id:
            WebhookAlias.objects.update_or_create(
                consent_id=candidates[0].id, defaults={"named_id": burst.named_id}
            )
        _match(burst, candidates[0].id)
    else:
        burst.entries().update(is_waiting=False)
    return None


def _match(burst: Burst, consent_id: UUID) -> None:
    while True:
        with transaction.atomic():
            batch = list(burst.entries().select_for_update()[:BATCH])
            if not batch:
                return
            matched = CollectionEvent.objects.filter(pk__in=[entry.pk for entry in batch])
            matched.update(consent=consent_id, is_waiting=False)
            batch.sort(key=lambda entry: entry.kind)
            for kind, entries in groupby(batch, key=lambda entry: entry.kind):
                record.add_to_summary(consent_id, kind, [entry.at for entry in entries])
