"""Notes that Fiskil collected data under a consent."""

from datetime import datetime, timedelta

from django.db.models import Value
from django.db.models.functions import Greatest, Least
from django.utils import timezone

from consents.fiskil.webhook import WireEvent
from consents.models import Collection, Consent, Standing

from . import refresh

COLLECTED = ".sync.completed"
# A new consent can take this long to be listed.
WAIT_FOR_NAMED = timedelta(seconds=15)


def note(event: WireEvent, at: datetime) -> bool:
    if not (consent := _named_by(event)):
        refresh.refresh(event.end_user_id)
        consent = _named_by(event) or _only_one_at_institution(event, at)
    if not consent:
        return False
    key = {"consent": consent, "kind": event.event.removesuffix(COLLECTED)}
    if not Collection.objects.get_or_create(**key, defaults={"first_at": at, "last_at": at})[1]:
        Collection.objects.filter(**key).update(
            first_at=Least("first_at", Value(at)), last_at=Greatest("last_at", Value(at))
        )
    return True


def _named_by(event: WireEvent) -> Consent | None:
    named = list(Consent.objects.filter(end_user=event.end_user_id, arrangement_id=event.consent_id))
    return _sole(named) or _sole(
        [consent for consent in named if consent.institution_id == event.institution_id]
    )


def _only_one_at_institution(event: WireEvent, at: datetime) -> Consent | None:
    """In case `consent_id` is not the arrangement id. Waits first: the named one may be about to appear."""
    if timezone.now() - at < WAIT_FOR_NAMED:
        return None
    theirs = Consent.objects.filter(end_user=event.end_user_id, institution_id=event.institution_id)
    return _sole([consent for consent in theirs if consent.standing == Standing.CURRENT])


def _sole(consents: list[Consent]) -> Consent | None:
    return consents[0] if len(consents) == 1 else None
