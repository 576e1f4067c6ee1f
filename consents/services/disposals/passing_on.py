"""Requests to delete data that neither an event nor a disposal has taken to the host. Staff must."""

from django.db.models import QuerySet

from consents import audit
from consents.audit import Action, Actor
from consents.models import Consent, DeletionRequest
from consents.models.locking import lock_people


def waiting() -> QuerySet[DeletionRequest]:
    # `in`, because SQLite uses no index for the bare test of a boolean that Django would write.
    return DeletionRequest.objects.filter(is_passed_on__in=[False]).order_by("since")


def record(consent: Consent, by: Actor) -> bool:
    """False if it was not waiting."""
    with lock_people([consent.end_user_id]):
        was_waiting = bool(waiting().filter(pk=consent.pk).update(is_passed_on=True))
        if was_waiting:
            audit.record(Action.ELECTION_PASSED_ON, by, consent)
    return was_waiting


def note_that_host_asked(consent: Consent) -> None:
    """It asked through the API, so it needs no telling."""
    DeletionRequest.objects.filter(pk=consent.pk).update(is_passed_on=True)
