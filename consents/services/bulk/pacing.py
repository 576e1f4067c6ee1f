"""When a batch must wait, so that it never crowds out a person's own revocation or Fiskil's rate limit."""

from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, Q

from consents import clock
from consents.fiskil import FiskilError
from consents.models import BulkBatch, BulkItem, Job, Revocation
from consents.services import job_queue

# Somebody else's retry goes first if it is running, or due within this time either side of now.
RIGHT_OF_WAY = timedelta(seconds=2)
# Even then a row gets a turn this often, so that retries that never succeed cannot stop a batch.
LONGEST_GIVING_WAY = timedelta(seconds=10)
# After Fiskil's Retry-After, others have this long to use the new allowance first.
HEAD_START_SECONDS = 2
LONGEST_OUTAGE_PAUSE_SECONDS = 60
# One fewer than the worker has threads for revocations.
UNCONFIRMED_ALLOWED = 3
LONGEST_UNCONFIRMED_PAUSE = timedelta(hours=1)
_LONGEST_STREAK = 20


def must_give_way(batch: BulkBatch) -> bool:
    now = clock.now()
    retries = Job.objects.filter(kind=Job.Kind.REVOKE)  # Usually none, and this is asked before every row.
    if now - batch.progressed_at > LONGEST_GIVING_WAY or not retries.exists():
        return False
    is_imminent = Q(run_at__range=(now - RIGHT_OF_WAY, now + RIGHT_OF_WAY)) | Q(leased_until__gt=now)
    from_a_batch = BulkItem.objects.filter(revocation=OuterRef("key"))
    return retries.filter(is_imminent, ~Exists(from_a_batch)).exists()


def after_failure(batch: BulkBatch, error: FiskilError) -> datetime:
    if error.retry_after:
        seconds = min(error.retry_after, job_queue.LONGEST_RETRY_AFTER) + HEAD_START_SECONDS
    else:
        seconds = min(2 ** min(batch.failures, 16), LONGEST_OUTAGE_PAUSE_SECONDS)
    return clock.now() + timedelta(seconds=seconds)


def after_unconfirmed(revocation: Revocation) -> datetime | None:
    """Its retry is set for when Fiskil said to come back, so the batch waits for that too."""
    retry = Job.objects.filter(kind=Job.Kind.REVOKE, key=revocation.pk, run_at__gt=clock.now()).first()
    return retry.run_at + timedelta(seconds=HEAD_START_SECONDS) if retry and retry.run_at else None


def is_held_by_unconfirmed(batch: BulkBatch) -> bool:
    """Each unconfirmed revocation is a job that retries. While none gets through, new ones come ever slower.

    One that is confirmed ends the streak, so a few that Fiskil will never confirm do not stop the rest.
    """
    latest = batch.items.filter(requested_at__gte=batch.uploaded_at).order_by("-requested_at")
    streak = []
    for requested_at, state in latest.values_list("requested_at", "revocation__state")[:_LONGEST_STREAK]:
        if state != Revocation.State.OPEN or requested_at is None:
            break
        streak.append(requested_at)
    if len(streak) < UNCONFIRMED_ALLOWED:
        return False
    pause = timedelta(seconds=4 * 2 ** (len(streak) - UNCONFIRMED_ALLOWED))
    return clock.now() < streak[0] + min(pause, LONGEST_UNCONFIRMED_PAUSE)
