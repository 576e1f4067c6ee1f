"""The worker notes the time every few seconds. A gap means that it was off, or that the clock has jumped."""

from datetime import UTC, datetime

from django.db import connection

from consents import clock
from consents.models import Installation, Job
from consents.services import fiskil_calls

_NEVER = datetime(9000, 1, 1, tzinfo=UTC)  # The cache dates what does not expire later than this.


def note_presence() -> None:
    seen_at = Installation.get().worker_seen_at
    if seen_at is None:
        Installation.note(running_since=clock.now())
    elif abs(clock.now() - seen_at) > clock.TOLERANCE:
        fiskil_calls.check_clock(fiskil_calls.deadline())  # Before any work that time has made due.
        Installation.note(running_since=clock.now())
        if clock.is_in_the_future(seen_at, clock.now()):
            _forget_the_future(seen_at)
    Installation.note(worker_seen_at=clock.now())


def _forget_the_future(seen_at: datetime) -> None:
    """Every job runs now. That includes a reconciliation, which corrects the consents' own times."""
    now = clock.now()
    Job.objects.filter(run_at__gt=now).update(run_at=now)
    Job.objects.filter(created_at__gt=now).update(created_at=now)
    Job.objects.filter(waited_at__gt=now).update(waited_at=now)
    limits = [connection.ops.adapt_datetimefield_value(each) for each in (seen_at, _NEVER)]
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM consents_cache WHERE expires > %s AND expires < %s", limits)
