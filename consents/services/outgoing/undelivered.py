"""Jobs that are not getting through, and what staff can do about them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple, Self
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from consents import audit, clock
from consents.audit import Action, Actor
from consents.models import Consent, DeletionRequest, EndUser, Job
from consents.models.locking import lock_people

from . import backoff

BATCH = 500

# The most pressing first: until the host hears of an ending, it goes on using the data.
_KINDS = {
    Job.Kind.EVENT: "Event",
    Job.Kind.RECHECK: "Checking that a consent has ended",
    Job.Kind.WEBHOOK: "Webhook from Fiskil",
    Job.Kind.MATCH: "Finding the consent for a collection",
    Job.Kind.EXPIRE: "Noting an expiry",
    Job.Kind.MAIL: "Email",
    Job.Kind.MESSAGE: "Email",
}
# These fail throughout any outage and then recover, so they are shown only once given up on.
_SHOWN_WHEN_GIVEN_UP = (Job.Kind.WEBHOOK, Job.Kind.MATCH, Job.Kind.EXPIRE)


@dataclass(frozen=True)
class Undelivered:
    job: Job
    what: str
    end_user_id: str
    end_user: EndUser | None  # None if a webhook names somebody who is not in the copy.
    consent: Consent | None


class Place(NamedTuple):
    """A job's place in the list."""

    rank: int  # Of its kind.
    id: int

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls(list(_KINDS).index(Job.Kind(job.kind)), job.pk)


def failing() -> QuerySet[Job]:
    is_recovering = Q(kind__in=_SHOWN_WHEN_GIVEN_UP, run_at__isnull=False)
    return _with_an_error().filter(kind__in=_KINDS).exclude(is_recovering)


def waiting_behind() -> QuerySet[Job]:
    """One consent's messages go in order, so these have not been tried, and have no error of their own."""
    retried = _with_an_error().filter(run_at__isnull=False).exclude(lane="")
    lanes = retried.filter(kind__in=_KINDS).values("lane")
    is_behind = Exists(retried.filter(lane=OuterRef("lane"), id__lt=OuterRef("id")))
    return Job.objects.filter(is_behind, lane__in=lanes, last_error="").order_by("lane", "id")


def with_those_behind(failed: list[Job]) -> list[Job]:
    """Each is followed by the messages that it holds up."""
    retried = {job.lane: job for job in reversed(failed) if job.lane and job.run_at}
    behind = defaultdict(list)
    for job in Job.objects.filter(lane__in=retried, last_error="").order_by("id"):
        if job.pk > retried[job.lane].pk:
            behind[retried[job.lane]].append(job)
    return [each for job in failed for each in (job, *behind[job])]


def most_pressing(most: int, after: Place | None = None) -> list[Job]:
    """One kind at a time, as the index has them."""
    found: list[Job] = []
    for rank, kind in enumerate(_KINDS):
        if len(found) == most or (after and rank < after.rank):
            continue
        jobs = _with_an_error().filter(kind=kind)
        if kind in _SHOWN_WHEN_GIVEN_UP:
            jobs = jobs.filter(run_at=None)
        if after and rank == after.rank:
            jobs = jobs.filter(pk__gt=after.id)
        found += jobs[: most - len(found)]
    return found


def _with_an_error() -> QuerySet[Job]:
    return Job.objects.filter(last_error__gt="").order_by("kind", "id")


def describe(jobs: list[Job]) -> list[Undelivered]:
    by_id = Consent.objects.in_bulk([_consent_id(job) for job in jobs])
    consents = [by_id.get(_consent_id(job)) for job in jobs]
    end_user_ids = [
        consent.end_user_id if consent else job.payload.get("end_user_id", job.key)
        for job, consent in zip(jobs, consents, strict=True)
    ]
    end_users = EndUser.objects.in_bulk(end_user_ids)
    return [
        Undelivered(job, _what(job), end_user_id, end_users.get(end_user_id), consent)
        for job, end_user_id, consent in zip(jobs, end_user_ids, consents, strict=True)
    ]


def _consent_id(job: Job) -> UUID | None:
    consent_id = job.key if job.kind == Job.Kind.RECHECK else job.payload.get("consents", [None])[0]
    return UUID(consent_id) if consent_id else None


def _what(job: Job) -> str:
    name = job.payload.get("what") or job.payload.get("event")
    kind = _KINDS[Job.Kind(job.kind)]
    return f"{kind}: {name}" if name else kind


def send_again(job: Job, by: Actor) -> None:
    now, [about] = clock.now(), describe([job])
    with lock_people([about.end_user_id]):
        # Those given up on get their three days afresh; a consent's events go together, to keep their order.
        together = Q(lane=job.lane) if job.kind == Job.Kind.EVENT else Q(pk=job.pk)
        Job.objects.filter(together, run_at=None).update(run_at=now, created_at=now)
        Job.objects.filter(pk=job.pk).update(run_at=now)
        backoff.end(Job.Kind.MAIL if job.kind in Job.MAIL_KINDS else job.kind)
        _audit(Action.DELIVERY_RETRIED, about, by)


def send_all_again(by: Actor) -> int:
    """Gives how many. One that is being tried or changed at this moment is left alone."""
    now = clock.now()
    is_free = Q(leased_until=None) | Q(leased_until__lte=now)
    with transaction.atomic():
        free = failing().filter(is_free).select_for_update(skip_locked=True)
        ids, count = list(free.values_list("pk", flat=True)), 0
        for start in range(0, len(ids), BATCH):
            jobs = Job.objects.filter(pk__in=ids[start : start + BATCH])
            jobs.filter(run_at=None).update(created_at=now)  # Their three days start afresh.
            count += jobs.update(run_at=now)
        backoff.end(Job.Kind.EVENT)
        backoff.end(Job.Kind.MAIL)
        if count:
            audit.record(Action.DELIVERY_RETRIED, by, details={"what": "all", "count": count})
    return count


def dismiss(job: Job, by: Actor) -> bool:
    """Only one that was given up on."""
    [about] = describe([job])
    with lock_people([about.end_user_id]):
        deleted, _ = Job.objects.filter(pk=job.pk, run_at=None).delete()
        if deleted and job.kind == Job.Kind.EVENT and by.kind == "staff":
            # It may have been the host's only word of a request to delete.
            DeletionRequest.objects.filter(pk=_consent_id(job)).update(is_passed_on=False)
        if deleted:
            _audit(Action.DELIVERY_DISMISSED, about, by)
        return bool(deleted)


def _audit(action: Action, about: Undelivered, by: Actor) -> None:
    job = about.job
    details = {"what": job.payload.get("what", job.kind), "id": job.key}
    audit.record(action, by, about.consent, end_user_id=about.end_user_id, details=details)
