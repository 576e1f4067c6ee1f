"""The one way to revoke: record the request, then get Fiskil to confirm it."""

import re
import secrets
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db import DatabaseError
from django.utils import timezone

from .. import audit
from ..audit import Action, Actor
from ..models import Consent, Job, Revocation, Standing, writing
from ..status import status_of
from . import business_days, confirmation, host_events, jobs, local_copy, settlement, upstream

_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's: nothing to mishear as 0 or 1.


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
        with writing():
            recorded = [_record(consent, by, request) for consent in consents]
    except DatabaseError as error:
        raise NotRecorded from error
    for revocation in filter(None, recorded):
        try:
            confirmation.attempt(revocation.pk, until)
        except jobs.TryAgain as problem:
            _hand_to_worker(revocation, problem.retry_after)
    return [
        Result(local_copy.consents().get(pk=consent.pk), is_new=revocation is not None)
        for consent, revocation in zip(consents, recorded, strict=True)
    ]


def _record(consent: Consent, by: Actor, request: Request) -> Revocation | None:
    now = timezone.now()
    consent = local_copy.consents().get(pk=consent.pk)
    if not status_of(consent, now).is_sharing:
        return None
    received_at = request.received_at or now
    consent.revocation = revocation = Revocation.objects.create(
        reference=_new_reference(),
        consent=consent,
        actor_kind=by.kind,
        actor=by.name,
        channel=by.channel,
        received_at=received_at,
        requested_at=now,
        due_on=business_days.due_on(received_at) if by.kind == "staff" else None,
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
    jobs.enqueue(Job.Kind.REVOKE, revocation.pk, after=upstream.PATIENCE + 0.5)
    return revocation


def _hand_to_worker(revocation: Revocation, after: float = 0) -> None:
    with writing():
        if Revocation.objects.filter(pk=revocation.pk, state=Revocation.State.OPEN).exists():
            jobs.enqueue(Job.Kind.REVOKE, revocation.pk, after=after)


def retry_now(revocation: Revocation, by: Actor) -> bool:
    """Whether it is now confirmed."""
    audit.record(Action.REVOCATION_RETRIED, by, revocation.consent)
    try:
        confirmation.attempt(revocation.pk, upstream.deadline())
    except jobs.TryAgain as problem:
        _hand_to_worker(revocation, problem.retry_after)
        return False
    return True


def close(reference: str, by: Actor, note: str) -> None:
    """For a request that Fiskil can never confirm. It reopens if Fiskil lists the consent as active."""
    with writing():
        consent = local_copy.consents().filter(revocation=reference).first()
        revocation = consent.revocation if consent else None
        if not (consent and revocation and revocation.is_open and revocation.end_user_unknown):
            raise CannotClose(
                "Only an unconfirmed revocation whose end user Fiskil no longer knows can be closed."
            )
        settlement.conclude(consent, revocation, Revocation.State.CLOSED, timezone.now())
        consent.save()
        audit.record(Action.REVOCATION_CLOSED, by, consent, reason=note)


def _new_reference() -> str:
    while True:
        reference = as_reference("".join(secrets.choice(_ALPHABET) for _ in range(8)))
        if not Revocation.objects.filter(pk=reference).exists():
            return reference


def as_reference(text: str) -> str:
    """`CD-XXXX-XXXX` however it was typed or heard, or ""."""
    code = re.sub(r"[\W_]", "", text).upper().translate(str.maketrans("OIL", "011"))
    match = re.fullmatch(r"(?:CD)?(\w{4})(\w{4})", code)
    return f"CD-{match[1]}-{match[2]}" if match else ""
