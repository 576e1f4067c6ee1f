"""The one way to revoke: record the request, then get Fiskil to confirm it."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db import DatabaseError
from django.utils import timezone

from consents import audit
from consents.audit import Action, Actor
from consents.models import Consent, Job, Revocation, Standing, writing
from consents.services import fiskil_calls, job_queue, local_copy
from consents.services.local_copy import refresh, transitions
from consents.services.outgoing import host_events
from consents.status import status_of

from . import deadlines, references, send


@dataclass(frozen=True)
class Request:
    delete_data: bool = False
    received_at: datetime | None = None
    reference: str = ""
    note: str = ""


@dataclass(frozen=True)
class Result:
    consent: Consent
    is_new: bool  # False if it had already ended, or somebody had already asked.


class NotRecorded(Exception):
    """The database refused the request or its audit row, so nothing was sent to Fiskil."""


class CannotClose(Exception):
    pass


def revoke(consents: list[Consent], by: Actor, request: Request, until: float) -> list[Result]:
    """The caller has checked that `by` may. Returns by the deadline, confirmed or not."""
    try:
        # One that has ended in the copy may have been renewed or given again without our hearing.
        for end_user_id in {
            each.end_user_id for each in consents if status_of(each, timezone.now()).has_ended
        }:
            refresh.if_possible(end_user_id, fiskil_calls.halfway_to(until))
        with writing():
            recorded = [_record(consent, by, request) for consent in consents]
    except DatabaseError as error:
        raise NotRecorded from error
    for revocation in filter(None, recorded):
        with suppress(DatabaseError):  # It is recorded, and its job is queued.
            _try_now(revocation, until)
    return [
        Result(local_copy.consents().get(pk=consent.pk), is_new=revocation is not None)
        for consent, revocation in zip(consents, recorded, strict=True)
    ]


def _record(consent: Consent, by: Actor, request: Request) -> Revocation | None:
    now = timezone.now()
    consent = local_copy.consents().get(pk=consent.pk)
    if not _may_be_sharing(consent, now):
        _keep_notes(consent, by, request)
        if request.delete_data and consent.revocation and not consent.revocation.delete_data:
            _elect_deletion(consent, consent.revocation, by)
        return None
    received_at = request.received_at or now
    consent.revocation = revocation = Revocation.objects.create(
        reference=references.unused(),
        consent=consent,
        actor_kind=by.kind,
        actor=by.name,
        channel=by.channel,
        received_at=received_at,
        requested_at=now,
        due_on=deadlines.due_on(received_at) if by.kind == "staff" else None,
        delete_data=request.delete_data or settings.ALWAYS_DELETES,
        staff_reference=request.reference,
        note=request.note,
    )
    consent.standing, consent.changed_at = Standing.REVOKING, now
    consent.save(update_fields=["revocation", "standing", "changed_at"])
    details: dict[str, object] = {"delete_data": revocation.delete_data}
    if revocation.due_on:
        details |= {"due_on": revocation.due_on, "late": revocation.is_late}
    audit.record(
        Action.REVOCATION_REQUESTED,
        by,
        consent,
        occurred_at=received_at,
        reason=request.note,
        reference=request.reference,
        details=details,
    )
    host_events.queue("consent.revoked", consent, now)
    # Due once our own try is over, so that the worker finishes it even if this process dies.
    job_queue.enqueue(Job.Kind.REVOKE, revocation.pk, after=fiskil_calls.PATIENCE + 0.5)
    return revocation


def _may_be_sharing(consent: Consent, now: datetime) -> bool:
    if consent.revocation or not consent.active:
        return False
    # Past its expiry by our clock, it has ended only if we have heard from Fiskil since.
    checked_at = consent.end_user.checked_at
    return not (consent.expires_at and checked_at and consent.expires_at <= min(now, checked_at))


def _keep_notes(consent: Consent, by: Actor, request: Request) -> None:
    """There is nothing left to revoke, but what staff typed is evidence. A double click adds nothing."""
    first = consent.revocation
    kept = (first.staff_reference, first.note) if first else None
    if (request.reference, request.note) not in (("", ""), kept):
        audit.record(
            Action.REVOCATION_REPEATED,
            by,
            consent,
            occurred_at=request.received_at,
            reason=request.note,
            reference=request.reference,
        )


def _elect_deletion(consent: Consent, revocation: Revocation, by: Actor) -> None:
    """Somebody else asked first, without it. The host is told again, as it does the deleting."""
    revocation.delete_data = True
    revocation.save(update_fields=["delete_data"])
    audit.record(Action.DELETION_ELECTED, by, consent)
    host_events.queue("consent.revoked", consent, timezone.now())


def _try_now(revocation: Revocation, until: float) -> bool:
    try:
        send.attempt(revocation.pk, until)
    except job_queue.TryAgain as problem:
        with writing():
            if Revocation.objects.filter(pk=revocation.pk, state=Revocation.State.OPEN).exists():
                job_queue.enqueue(Job.Kind.REVOKE, revocation.pk, after=problem.retry_after)
        return False
    return True


def retry_now(revocation: Revocation, by: Actor) -> bool:
    """Whether it is now confirmed."""
    audit.record(Action.REVOCATION_RETRIED, by, revocation.consent)
    return _try_now(revocation, fiskil_calls.deadline())


def close(reference: str, by: Actor, note: str) -> None:
    """For a request that Fiskil can never confirm. It reopens if Fiskil lists the consent as active."""
    with writing():
        consent = local_copy.consents().filter(revocation=reference).first()
        revocation = consent.revocation if consent else None
        if not (consent and revocation and revocation.is_open and revocation.end_user_unknown):
            raise CannotClose(
                "Only an unconfirmed revocation whose end user Fiskil no longer knows can be closed."
            )
        transitions.conclude(consent, revocation, Revocation.State.CLOSED, timezone.now())
        consent.save()
        audit.record(Action.REVOCATION_CLOSED, by, consent, reason=note)
