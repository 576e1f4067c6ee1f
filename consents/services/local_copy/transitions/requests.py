"""Somebody asks to stop sharing, or for their data to be deleted. No request is ever dropped."""

from datetime import datetime
from typing import Any

from django.utils import timezone

from consents.audit import Action, Actor
from consents.fiskil import WireConsent
from consents.models import Consent, Revocation, Standing, StopRequest
from consents.status import ending_of, status_of

from . import terms
from .evidence import DeletionCancelled, DeletionElected, StopRequested
from .outcome import Outcome
from .terms import Term


def stop_requested(outcome: Outcome, what: StopRequested) -> None:
    consent, request = outcome.consent, what.request
    # If Fiskil's clock is ahead of ours, the term that we hold can seem to start after the request.
    covers_until = max(request.requested_at, consent.period_started_at or request.requested_at)
    request = request.model_copy(update={"covers_until": covers_until})
    if status_of(consent, outcome.now).is_sharing:
        if what.delete_data and _is_first_election(consent, request.received_at):
            _set_election(outcome, request.received_at)
        _open_revocation(outcome, request)
        return

    _keep_notes(outcome, request)
    _hold(consent, request)
    if what.delete_data:
        action = Action.DELETION_ELECTED if consent.revocation else Action.ELECTED
        counted_from = min(_in_effect_from(request, consent), _redundant_from(outcome, request.received_at))
        deletion_elected(outcome, actor_of(request), action, request.received_at, in_effect_from=counted_from)


def _hold(consent: Consent, request: StopRequest) -> None:
    """The person may have agreed again without our hearing, so the request waits for Fiskil's word."""
    earlier = consent.held_request
    if earlier and consent.has_unanswered_request:
        # Its reference has been given out, so it stays, and now also covers what this one does.
        request = earlier.model_copy(
            update={"covers_until": request.covers_until, "last_asked_at": request.last_asked_at}
        )
    consent.held_request = request


def is_covered_by_held_request(consent: Consent, row: WireConsent, term: Term) -> bool:
    request = consent.held_request
    if not request or terms.began_after(terms.with_gaps_filled(row, consent, term), request.covers_until):
        return False
    # Once Fiskil has settled that it had ended, a row that cannot be dated is a consent given since.
    is_undated = term is Term.PERHAPS_LATER or terms.is_dateless(row, consent)
    return not (is_undated and request.is_settled)


def act_on_held_request(outcome: Outcome, row: WireConsent, term: Term) -> None:
    """For a live row with no revocation."""
    consent = outcome.consent
    if consent.held_request and is_covered_by_held_request(consent, row, term):
        _open_revocation(outcome, consent.held_request)
    elif consent.standing == Standing.CURRENT:
        consent.held_request = None


def _open_revocation(outcome: Outcome, request: StopRequest) -> None:
    consent = outcome.consent
    consent.revocation = Revocation(
        reference=request.reference,
        consent_id=consent.pk,
        actor_kind=request.actor_kind,
        actor=request.actor,
        channel=request.channel,
        received_at=request.received_at,
        requested_at=request.requested_at,
        covers_until=request.covers_until,
        due_on=request.due_on,
        delete_data=consent.deletes_data,
        staff_reference=request.staff_reference,
        note=request.note,
    )
    consent.standing, consent.changed_at = Standing.REVOKING, outcome.now
    consent.held_request = consent.disputed_at = None
    is_elected = consent.deletion_elected_at is not None
    details: dict[str, object] = {"delete_data": consent.deletes_data, "elected": is_elected}
    if request.due_on:
        details |= {"due_on": request.due_on, "late": timezone.localdate(outcome.now) > request.due_on}
    _note_request(outcome, Action.REVOCATION_REQUESTED, request, details)


def _keep_notes(outcome: Outcome, request: StopRequest) -> None:
    """What staff typed is evidence, even if somebody else asked first. A double click adds nothing."""
    earlier = [each for each in (outcome.consent.revocation, outcome.consent.held_request) if each]
    already_kept = [("", ""), *((each.staff_reference, each.note) for each in earlier)]
    has_new_notes = (request.staff_reference, request.note) not in already_kept
    is_late = request.in_effect_from < request.requested_at
    if has_new_notes or (is_late and request.received_at not in [each.received_at for each in earlier]):
        _note_request(outcome, Action.REVOCATION_REPEATED, request, {})


def _note_request(outcome: Outcome, action: Action, request: StopRequest, details: dict[str, object]) -> None:
    outcome.note(
        action,
        request.received_at,
        by=actor_of(request),
        reason=request.note,
        reference=request.staff_reference,
        details=details,
        in_effect_from=_in_effect_from(request, outcome.consent),
    )


def _in_effect_from(request: StopRequest, consent: Consent) -> datetime:
    """A letter cannot have ended a term that began after the law had given effect to it."""
    started_at = consent.period_started_at
    is_for_this_term = started_at is None or started_at <= request.in_effect_from
    return request.in_effect_from if is_for_this_term else request.requested_at


def actor_of(request: StopRequest) -> Actor:
    return Actor(
        request.actor_kind, request.actor, request.channel, request.client_address, request.by_staff_link
    )


def deletion_elected_by_itself(outcome: Outcome, what: DeletionElected) -> None:
    consent, notes = outcome.consent, {"reason": what.reason, "reference": what.reference}
    if what.is_ending_unchecked and consent.standing in (Standing.REVOKED, Standing.EXPIRED):
        consent.disputed_at = outcome.now  # The host hears once a recheck has made sure.
    received_at = what.received_at or outcome.now
    if _is_first_election(consent, received_at):
        counted_from = _redundant_from(outcome, received_at)
        deletion_elected(outcome, what.by, Action.ELECTED, received_at, in_effect_from=counted_from, **notes)
    elif any(notes.values()):
        outcome.note(Action.ELECTION_REPEATED, received_at, by=what.by, **notes)


def _redundant_from(outcome: Outcome, received_at: datetime) -> datetime:
    """The days to delete count from the request, unless we know that sharing went on after it."""
    ended_at, is_exact = ending_of(outcome.consent, outcome.now)
    shared_until = (ended_at or outcome.now) if is_exact else outcome.consent.period_started_at
    return max(received_at, shared_until or received_at)


def _is_first_election(consent: Consent, received_at: datetime) -> bool:
    """Ana's letter comes on Monday, she asks on her page on Tuesday, and staff enter the letter after that.

    The letter is her first request, although it is the second that we record.
    """
    elected_at = consent.deletion_elected_at
    return elected_at is None or timezone.localdate(received_at) < timezone.localdate(elected_at)


def _set_election(outcome: Outcome, received_at: datetime) -> None:
    consent = outcome.consent
    if consent.deletion_elected_at:  # Version 0.2 kept only this one time.
        consent.election_recorded_at = consent.election_recorded_at or consent.deletion_elected_at
    else:
        consent.election_recorded_at = outcome.now
    consent.deletion_elected_at = received_at


def deletion_elected(
    outcome: Outcome, by: Actor, action: Action, received_at: datetime, **facts: Any
) -> None:
    consent = outcome.consent
    if not _is_first_election(consent, received_at):
        return
    had_elected = consent.deletion_elected_at is not None
    _set_election(outcome, received_at)
    if had_elected:  # Only the date moves, so nobody is told twice.
        outcome.note(Action.ELECTION_REPEATED, received_at, by=by, **facts)
        return
    if consent.revocation:
        consent.revocation.delete_data = True
    # The host does the deleting. If it has already heard of the end, it must hear again.
    outcome.note(action, received_at, by=by, is_news=consent.standing != Standing.CURRENT, **facts)


def deletion_cancelled(outcome: Outcome, what: DeletionCancelled) -> None:
    """Only while sharing: after that, the host may already be deleting."""
    consent = outcome.consent
    if consent.deletion_elected_at and status_of(consent, outcome.now).is_sharing:
        consent.deletion_elected_at = consent.election_recorded_at = None
        outcome.note(Action.ELECTION_CANCELLED, by=what.by, reason=what.reason, reference=what.reference)
