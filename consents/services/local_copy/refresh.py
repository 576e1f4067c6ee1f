"""Asks Fiskil about one end user."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from consents import clock
from consents.fiskil import FiskilError, Listing
from consents.models import Consent, EndUser, Job
from consents.services import fiskil_calls, job_queue, pause, throttle
from consents.services.fiskil_calls import Deadline

from . import keys, merge, unknown_people

CHECKS_A_MINUTE = 60
BACKGROUND_ATTEMPTS = 6


def refresh(
    end_user_id: str, until: Deadline = None, ended: str = "", ended_at: datetime | None = None
) -> Listing:
    asked_at = timezone.now()
    try:
        keys.require_trusted(until)
        listing = fiskil_calls.ask(lambda fiskil: fiskil.consents_of(end_user_id), until)
        if pause.start_if_clock_is_wrong():
            _refuse_if_clocks_disagree_on(listing)
    except FiskilError:
        _note_failure(end_user_id, clock.corrected(asked_at))
        raise
    merge.apply([listing], clock.corrected(asked_at), ended, ended_at)
    return listing


def _refuse_if_clocks_disagree_on(listing: Listing) -> None:
    """We go by Fiskil's clock, but that could be the wrong one, so it alone expires nothing."""
    if any(row.is_live(timezone.now()) and not row.is_live(clock.now()) for row in listing.consents):
        raise FiskilError("Our clock and Fiskil's disagree on whether a consent has expired")


def _note_failure(end_user_id: str, asked_at: datetime) -> None:
    """Unless a later question has been answered."""
    EndUser.objects.filter(pk=end_user_id, check_failed=False, checked_at__lte=asked_at).update(
        check_failed=True
    )


def is_stale(end_user: EndUser) -> bool:
    return end_user.check_failed or not is_recent(end_user.checked_at)


def is_recent(checked_at: datetime | None) -> bool:
    if checked_at is None:
        return False
    age = clock.now() - checked_at
    return -clock.TOLERANCE < age < timedelta(seconds=settings.FRESH_SECONDS)


def while_waiting(end_user_id: str, until: float) -> bool:
    """For a person who waits. If Fiskil is too slow for them, the worker fetches it for next time."""
    try:
        refresh(end_user_id, until)
    except FiskilError as error:
        if not Job.objects.filter(kind=Job.Kind.REFRESH, key=end_user_id).exists():
            job_queue.enqueue(Job.Kind.REFRESH, end_user_id, after=error.retry_after)
        return False
    return True


def is_within_limit(end_user_id: str) -> bool:
    """Counts one call to Fiskil that this consumer causes. Revoking is never limited."""
    return throttle.allows("refresh", end_user_id, times=CHECKS_A_MINUTE, seconds=60)


def for_consumer(end_user_ids: list[str]) -> bool:
    """False, with nothing asked, once the consumer is over their limit."""
    if not is_within_limit(end_user_ids[0]):
        return False
    until = fiskil_calls.deadline()
    for end_user_id in end_user_ids:
        if while_waiting(end_user_id, until) and not Consent.objects.filter(end_user=end_user_id).exists():
            unknown_people.warn_if_unknown(end_user_id, until)
    return True


def if_possible(end_user_id: str, until: Deadline = None) -> None:
    """Before acting on the copy: Fiskil's word if it can be had, else its last."""
    with suppress(FiskilError):
        refresh(end_user_id, until)


def run(job: Job) -> None:
    if job.attempts <= BACKGROUND_ATTEMPTS:
        refresh(job.key)
