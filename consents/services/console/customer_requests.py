"""What a customer's letter, email or call does to each of their consents, and recording it."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from django.db import DatabaseError
from django.utils import timezone

from consents import audit, clock
from consents.audit import Action, Actor
from consents.models import AuditEntry, Consent
from consents.models.locking import in_turns, lock_people
from consents.services import revocations
from consents.services.local_copy.saving import apply_evidence
from consents.services.local_copy.transitions.evidence import DeletionElected
from consents.services.outgoing.publish import ELECTIONS
from consents.services.revocations.staff_requests import is_after, was_agreed_since
from consents.status import status_of


class Since(StrEnum):
    """What the customer did after the request was received. Their latest word wins."""

    AGREED = "agreed"  # The whole request is left out.
    RENEWED = "renewed"  # It is not stopped. A request to delete outlasts a term, so that is kept.
    CANCELLED = "cancelled"  # They took back a request to delete.


@dataclass(frozen=True)
class Step:
    """What the request does to one consent."""

    consent: Consent
    stops: bool
    deletes: bool
    left_out: Since | None  # Why it gets less than was asked for.


def plan(consents: list[Consent], stop: bool, request: revocations.Request) -> list[Step]:
    """The consents are all one customer's."""
    received_at = request.received_at
    if received_at is None or not consents:
        return [Step(consent, stop, request.delete_data, None) for consent in consents]
    cancelled = _cancelled_since(consents[0].end_user_id, received_at)
    steps = []
    for consent in consents:
        is_new = is_after(consent.created_at or consent.last_consent, received_at)
        is_renewed = stop and was_agreed_since(consent, received_at)
        is_cancelled = request.delete_data and str(consent.pk) in cancelled
        if is_new:
            steps.append(Step(consent, False, False, Since.AGREED))
        elif is_renewed:
            steps.append(Step(consent, False, request.delete_data and not is_cancelled, Since.RENEWED))
        elif is_cancelled:
            steps.append(Step(consent, stop, False, Since.CANCELLED))
        else:
            steps.append(Step(consent, stop, request.delete_data, None))
    return steps


def _cancelled_since(end_user_id: str, received_at: datetime) -> set[str]:
    cancellations = AuditEntry.objects.filter(end_user_id=end_user_id, action=Action.ELECTION_CANCELLED)
    dated = cancellations.values_list("consent_id", "occurred_at")
    return {consent_id for consent_id, at in dated if is_after(at, received_at)}


def record(
    steps: list[Step], by: Actor, request: revocations.Request, until: float, *, was_checked: bool
) -> list[revocations.Result]:
    """Safe to repeat. `was_checked` says that Fiskil has just been asked. Raises NotRecorded."""
    others = [step for step in steps if step.left_out or not step.stops]
    try:
        for some in in_turns(others):
            _record_all_but_stops(some, by, request, was_checked)
    except DatabaseError as error:
        raise revocations.NotRecorded from error
    results = []
    for deletes in (True, False):
        if consents := [step.consent for step in steps if step.stops and step.deletes == deletes]:
            results += revocations.revoke(consents, by, replace(request, delete_data=deletes), until)
    return results


def _record_all_but_stops(
    steps: list[Step], by: Actor, request: revocations.Request, was_checked: bool
) -> None:
    now, end_user_id = clock.now(), steps[0].consent.end_user_id
    with lock_people([end_user_id]):
        entered = _entered_before(end_user_id, by, request)
        for step in steps:
            consent, actions = step.consent, entered.get(str(step.consent.pk), set())
            is_repeat = consent.deletion_elected_at and actions & {*ELECTIONS, Action.ELECTION_REPEATED}
            if step.deletes and not is_repeat:
                is_unchecked = not was_checked and status_of(consent, now).has_ended
                notes = request.note, request.reference
                apply_evidence(consent, DeletionElected(by, *notes, is_unchecked, request.received_at))
            # The first press may have stopped it, before we heard that it had been renewed.
            if step.left_out and not actions & {Action.REQUEST_LEFT_OUT, Action.REVOCATION_REQUESTED}:
                audit.append([_entry(by, request, consent, {"since": step.left_out})])


def _entered_before(end_user_id: str, by: Actor, request: revocations.Request) -> dict[str, set[str]]:
    """For each consent, the audit actions that an earlier press of the same form has recorded."""
    like = _entry(by, request)
    same_request = AuditEntry.objects.filter(
        end_user_id=end_user_id,
        channel=like.channel,
        reference=like.reference,
        reason=like.reason,
        occurred_at__date=timezone.localdate(like.occurred_at),
    )
    entered: dict[str, set[str]] = {}
    for consent_id, action in same_request.values_list("consent_id", "action"):
        entered.setdefault(consent_id, set()).add(action)
    return entered


def _entry(
    by: Actor,
    request: revocations.Request,
    consent: Consent | None = None,
    details: dict[str, object] | None = None,
) -> AuditEntry:
    return audit.draft(
        Action.REQUEST_LEFT_OUT,
        by,
        consent,
        occurred_at=request.received_at,
        reason=request.note,
        reference=request.reference,
        details=details,
    )


def still_sharing(end_user_id: str, consents: list[Consent]) -> list[tuple[Consent, datetime]]:
    """Those whose present term was left out of a request, each with when that was received."""
    now = clock.now()
    sharing = {str(each.pk): each for each in consents if status_of(each, now).is_sharing}
    found = {}
    for entry in AuditEntry.objects.filter(end_user_id=end_user_id, action=Action.REQUEST_LEFT_OUT):
        consent = sharing.get(entry.consent_id)
        if (
            consent
            and was_agreed_since(consent, entry.occurred_at)
            and not was_agreed_since(consent, entry.at)
        ):
            found[entry.consent_id] = consent, entry.occurred_at
    return list(found.values())
