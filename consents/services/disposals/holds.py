"""Puts the disposals that a pause reaches on hold, and takes them off afterwards."""

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from consents.models import Consent, Disposal, Pause, Reach, Standing
from consents.models.locking import leaving_a_gap, lock_people
from consents.services.outgoing.publish import publish

from . import opening

State = Disposal.State

BATCH = 100

# `Consent.was_ending_asked_for`, and the opposite of `Consent.is_ending_unsure`, as queries.
_ASKED_FOR = (
    Q(revocation__isnull=False)
    | Q(held_request_json__isnull=False)
    | Q(election_recorded_at__gte=F("changed_at"))
    | Q(deletion_elected_at__gte=F("changed_at"))
)
_SURE = Q(disputed_at=None) & ~Q(is_expiry_unchecked=True, standing=Standing.EXPIRED)


def follow_pause() -> bool:
    """One batch. True if there may be more."""
    found = dict(_out_of_step(Pause.reach()).values_list("consent", "consent__end_user")[:BATCH])
    if not found:
        return False
    with leaving_a_gap(), lock_people(found.values()):
        consents = Consent.objects.select_related("revocation").filter(pk__in=found)
        changes = [change for consent in consents for change in opening.follow_hold(consent)]
        publish(changes)
    return bool(changes)


def catch_up() -> None:
    while follow_pause():
        pass


def paused() -> QuerySet[Disposal]:
    """Those that are due as soon as no pause holds them."""
    reach = Pause.reach()
    if reach < Reach.CONCLUSIONS:
        return Disposal.objects.none()
    unreported = Disposal.objects.filter(_whose_consent(_SURE), state__in=Disposal.UNREPORTED_STATES)
    return unreported if reach == Reach.EVERYTHING else unreported.filter(~_whose_consent(_ASKED_FOR))


def _out_of_step(reach: Reach) -> QuerySet[Disposal]:
    due, on_hold = Q(state=State.DUE), Q(state=State.ON_HOLD)
    if reach == Reach.EVERYTHING:
        return Disposal.objects.filter(due)
    if reach == Reach.CONCLUSIONS:
        to_hold, to_release = ~_whose_consent(_ASKED_FOR), _whose_consent(_SURE & _ASKED_FOR)
        return Disposal.objects.filter(due & Q(to_hold) | on_hold & Q(to_release))
    return Disposal.objects.filter(on_hold, _whose_consent(_SURE))


def _whose_consent(condition: Q) -> Exists:
    return Exists(Consent.objects.filter(condition, pk=OuterRef("consent")))
