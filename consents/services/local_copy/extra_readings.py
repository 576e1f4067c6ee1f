"""Fiskil cannot look up one arrangement, so an id that we lack needs a reading of its whole list.

Most such ids are typing slips. So one extra reading is allowed at once, and the next only after a pause.
"""

from datetime import datetime, timedelta

from django.core.cache import cache

from consents import clock
from consents.models import Installation, Job
from consents.services import job_queue

from .reconcile import SMALL_LIST

SHORTEST_PAUSE = timedelta(minutes=15)
PAUSE_FOR_A_MILLION_ROWS = timedelta(hours=1)
# A preview does not wait for a longer list than this, which takes about half a minute.
LONGEST_LIST_FOR_A_PREVIEW = 100_000

_KEY = "extra-reading"


def ask_worker(needed_since: datetime) -> None:
    """Brings the next reconciliation forward. Call it each time that the caller asks again."""
    planned: datetime | None = cache.get(_KEY)
    if planned is None or planned < needed_since:
        planned = _plan(max(clock.now(), planned + _pause()) if planned else clock.now())
    job_queue.ensure(Job.Kind.RECONCILE, ["periodic"])
    Job.objects.filter(kind=Job.Kind.RECONCILE, run_at__gt=planned).update(run_at=planned)


def may_read_for_a_preview() -> bool:
    """If so, that counts as the extra reading."""
    rows = Installation.get().synced_rows
    if rows <= SMALL_LIST:
        return True
    if rows > LONGEST_LIST_FOR_A_PREVIEW or cache.get(_KEY):
        return False
    _plan(clock.now())
    return True


def _plan(moment: datetime) -> datetime:
    """It is remembered until the pause after it is over."""
    cache.set(_KEY, moment, (moment - clock.now() + _pause()).total_seconds())
    return moment


def _pause() -> timedelta:
    return max(SHORTEST_PAUSE, PAUSE_FOR_A_MILLION_ROWS * Installation.get().synced_rows / 1_000_000)
