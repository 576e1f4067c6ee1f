"""The one way to revoke: record the request, then get Fiskil to carry it out."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from django.db import DatabaseError

from consents import audit, clock
from consents.audit import Action, Actor
from consents.fiskil import FiskilError
from consents.models import Consent, Job, Revocation, StopRequest
from consents.models.locking import in_turns, lock_people
from consents.services import fiskil_calls, job_queue, local_copy, pause
from consents.services.disposals import passing_on
from consents.services.local_copy import recheck
from consents.services.local_copy.saving import apply_evidence
from consents.services.local_copy.transitions.evidence import SettledByStaff, StopRequested

from . import deadlines, references, send

# The worker steps in once the caller's own try must be over, even if the caller's process has died.
_OWN_TRY_SECONDS = fiskil_calls.PATIENCE + 0.5
# Out of time, a try only notes that it failed. For thousands that is slow, so the worker has the rest.
_ALWAYS_TRIED = 20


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


class PerhapsRecorded(NotRecorded):
    """The database went away during or after a commit. The worker will carry out whatever took effect."""


class CannotClose(Exception):
    pass


def revoke(consents: list[Consent], by: Actor, request: Request, until: float) -> list[Result]:
    """The caller has checked that `by` may. Returns by the deadline, confirmed or not."""
    recorded: list[tuple[Consent, StopRequest]] = []
    try:
        pause.learn_the_time(until)
        for some in in_turns(consents):
            stops = [(consent, _stop_request(by, request)) for consent in some]
            with lock_people({consent.end_user_id for consent in some}):
                recorded += [(_record(consent, stop, request.delete_data), stop) for consent, stop in stops]
    except DatabaseError as error:
        raise (PerhapsRecorded if recorded else NotRecorded) from error

    results = []
    for place, (consent, stop) in enumerate(recorded):
        if place < _ALWAYS_TRIED or time.monotonic() < until:
            with suppress(DatabaseError):  # It is recorded, and its job is queued.
                consent = _follow_up(consent, stop, by, until)
        results.append(Result(consent, is_new=consent.revocation_id == stop.reference))
    return results


def _stop_request(by: Actor, request: Request) -> StopRequest:
    now = clock.now()
    received_at = request.received_at or now
    return StopRequest(
        reference=references.unused(),
        actor_kind=by.kind,
        actor=by.name,
        channel=by.channel,
        client_address=by.address,
        received_at=received_at,
        requested_at=now,
        last_asked_at=now,
        covers_until=now,
        due_on=deadlines.due_on(received_at) if by.kind == "staff" else None,
        staff_reference=request.reference,
        note=request.note,
        by_staff_link=by.by_staff_link,
    )


def _record(consent: Consent, stop: StopRequest, delete_data: bool) -> Consent:
    consent = apply_evidence(consent, StopRequested(stop, delete_data)).consent
    if delete_data and stop.actor_kind == "host":
        passing_on.note_that_host_asked(consent)
    if consent.revocation_id == stop.reference:
        job_queue.enqueue(Job.Kind.REVOKE, stop.reference, after=_OWN_TRY_SECONDS)
    elif consent.needs_recheck:
        job_queue.enqueue(Job.Kind.RECHECK, str(consent.pk), after=_OWN_TRY_SECONDS, created_at=clock.now())
    return consent


def _follow_up(consent: Consent, stop: StopRequest, by: Actor, until: float) -> Consent:
    was_held = consent.has_unanswered_request
    if was_held:
        consent = _ask_whether_it_ended(consent, stop, by, until)
    revocation = consent.revocation
    if revocation and revocation.is_owed_a_delete and (was_held or revocation.pk == stop.reference):
        _try_now(revocation, until)
    return local_copy.consents().get(pk=consent.pk)


def _ask_whether_it_ended(consent: Consent, stop: StopRequest, by: Actor, until: float) -> Consent:
    """The copy says so, but a request is never answered from the copy alone."""
    try:
        return recheck.look(consent, until)
    except FiskilError as error:
        with lock_people([consent.end_user_id]):
            job_queue.enqueue(Job.Kind.RECHECK, str(consent.pk), after=error.retry_after)
            if consent.held_request and consent.held_request.reference == stop.reference:
                details = {"held_as": stop.reference}
                audit.record(
                    Action.REVOCATION_HELD, by, consent, occurred_at=stop.received_at, details=details
                )
        return consent


def _try_now(revocation: Revocation, until: float) -> bool:
    try:
        send.attempt(revocation.pk, until)
    except job_queue.TryAgain as problem:
        if Revocation.objects.get(pk=revocation.pk).is_owed_a_delete:
            job_queue.enqueue(Job.Kind.REVOKE, revocation.pk, after=problem.retry_after)
        return False
    return True


def retry_now(revocation: Revocation, by: Actor) -> bool:
    """Whether it is no longer waiting."""
    audit.record(Action.REVOCATION_RETRIED, by, revocation.consent)
    return _try_now(revocation, fiskil_calls.deadline())


def close(reference: str, by: Actor, note: str) -> None:
    """For a request that Fiskil can never confirm. It reopens if Fiskil lists the consent as live."""
    with lock_people(Revocation.objects.filter(pk=reference).values_list("consent__end_user", flat=True)):
        revocation = Revocation.objects.filter(pk=reference).first()
        if not revocation or not revocation.can_be_closed:
            raise CannotClose("Only an unconfirmed revocation that Fiskil cannot speak for can be closed.")
        apply_evidence(revocation.consent, SettledByStaff(by, note))


def settle(consent: Consent, by: Actor, note: str) -> None:
    """For a consent that Fiskil has stopped listing, when staff have made sure that it has ended."""
    with lock_people([consent.end_user_id]):
        if not local_copy.consents().get(pk=consent.pk).can_be_settled:
            raise CannotClose("Only a current consent that Fiskil no longer lists can be marked as ended.")
        apply_evidence(consent, SettledByStaff(by, note))
