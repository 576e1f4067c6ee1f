"""A person asks for their data to be deleted once sharing ends, or takes that back."""

from datetime import datetime

from django.conf import settings

from consents import clock
from consents.audit import Actor
from consents.display.summary import Summary
from consents.models import Consent
from consents.services import fiskil_calls, pause, throttle
from consents.services.local_copy import refresh
from consents.services.local_copy.saving import apply_evidence
from consents.services.local_copy.transitions.evidence import DeletionCancelled, DeletionElected
from consents.status import status_of

CANCELS_A_DAY = 10


class TooLate(Exception):
    """Sharing has ended, so the host may already be deleting."""


class TooOften(Exception):
    """The election stands."""


def elect(
    consent: Consent, by: Actor, note: str = "", reference: str = "", received_at: datetime | None = None
) -> Consent:
    """The caller has checked that `by` may. It is kept whatever state the consent is in."""
    pause.learn_the_time(fiskil_calls.deadline())
    is_unchecked = not consent.deletion_elected_at and not _make_sure_of_ending(consent)
    return apply_evidence(consent, DeletionElected(by, note, reference, is_unchecked, received_at)).consent


def cancel(consent: Consent, by: Actor, note: str = "", reference: str = "") -> Consent:
    if consent.deletion_elected_at:
        # Each change of mind is an audit row for ever. Only cancelling is limited: no election is refused.
        is_limited = by.kind == "consumer"
        if is_limited and not throttle.allows("cancel", str(consent.pk), times=CANCELS_A_DAY, seconds=86400):
            raise TooOften
        _make_sure_of_ending(consent)
    consent = apply_evidence(consent, DeletionCancelled(by, note, reference)).consent
    if consent.deletion_elected_at:
        raise TooLate
    return consent


def _make_sure_of_ending(consent: Consent) -> bool:
    """The person may have agreed again without our hearing. False if Fiskil could not be asked."""
    if status_of(consent, clock.now()).is_sharing:
        return True
    if not refresh.is_within_limit(consent.end_user_id):
        return False
    return refresh.while_waiting(consent.end_user_id, fiskil_calls.deadline())


def open_to_election(summaries: list[Summary]) -> list[Summary]:
    """The ended consents that a request to delete everything adds. A report of deletion may be wrong."""
    ended = [summary for summary in summaries if not summary.status.is_sharing]
    return [
        summary
        for summary in ended
        if not settings.ALWAYS_DELETES and not summary.consent.deletion_elected_at
    ]
