"""Revokes what the preview showed for one row."""

import time

from django.conf import settings

from consents import clock
from consents.audit import Actor
from consents.models import BulkBatch, BulkItem, BulkRow, Consent, Finding, Revocation, Standing
from consents.services import local_copy, revocations
from consents.services.local_copy import refresh
from consents.services.local_copy.saving import apply_evidence
from consents.services.local_copy.transitions.evidence import DeletionElected
from consents.services.revocations.staff_requests import is_after
from consents.status import status_of

from . import acting_once

Outcome = BulkItem.Outcome
CALLS_PER_REVOCATION = 3  # At most: the DELETE, the list, and the end user.


def carry_out(batch: BulkBatch, row: BulkRow) -> Revocation | None:
    """Stops early at a revocation that Fiskil does not confirm, and gives it, so that the batch can wait.

    Raises FiskilError before recording anything if Fiskil is down, so an outage leaves no jobs behind.
    """
    acting_once.pass_over_what_is_done(batch, row)
    if row.delete_data:
        _elect_for_earlier_terms(batch, row)
    items = list(row.items.filter(outcome=Outcome.WAITING).order_by("pk"))
    if items and row.person_id:
        # They may have agreed again since the preview, without our hearing.
        refresh.refresh(row.person_id)
    unconfirmed = None
    while items and not unconfirmed:
        unconfirmed = _act(batch, row, items.pop(0))
    acting_once.note_turn(batch, row, is_over=not items and row.finding != Finding.UNCHECKED)
    if not items:
        BulkRow.objects.filter(pk=row.pk).update(is_waiting=False)
    return unconfirmed


def _act(batch: BulkBatch, row: BulkRow, item: BulkItem) -> Revocation | None:
    consent = local_copy.consents().get(pk=item.consent_id)
    request = _request(batch, row)
    # After a crash, this row's revocation may be there already.
    revocation = consent.revocations.filter(note=request.note).first()
    by = _confirmer(batch)
    if revocation is None and _was_agreed_again(item, consent):
        if request.delete_data:
            _elect(batch, row, consent)
        _note(item, Outcome.AGREED_AGAIN)
        return None
    if revocation is None and _needs_request(item, consent, request):
        until = time.monotonic() + CALLS_PER_REVOCATION * settings.FISKIL_TIMEOUT_SECONDS
        [result] = revocations.revoke([consent], by, request, until)
        revocation = result.consent.revocation if result.is_new else None
    if revocation is None:
        _note(item, Outcome.NOT_NEEDED)
        return None
    _note(item, Outcome.REQUESTED, revocation=revocation, requested_at=revocation.requested_at)
    return revocation if revocation.is_open else None


def _elect_for_earlier_terms(batch: BulkBatch, row: BulkRow) -> None:
    """A consent that was renewed after the request goes on, but the request still speaks for its data."""
    for item in row.items.filter(outcome=Outcome.AGREED_SINCE).select_related("consent"):
        if not is_after(item.consent.created_at, row.received_at or batch.received_at):
            _elect(batch, row, item.consent)


def _elect(batch: BulkBatch, row: BulkRow, consent: Consent) -> None:
    """An election stands through every term."""
    if not consent.deletion_elected_at:
        request = _request(batch, row)
        election = DeletionElected(
            _confirmer(batch), request.note, request.reference, received_at=request.received_at
        )
        apply_evidence(consent, election)


def _confirmer(batch: BulkBatch) -> Actor:
    return Actor("staff", batch.confirmed_by, batch.channel, batch.confirmed_from)


def _request(batch: BulkBatch, row: BulkRow) -> revocations.Request:
    """The note is the same each time for a row, and no other request's: that makes a repeat harmless."""
    ticket = f" ({batch.staff_reference})" if batch.staff_reference else ""
    return revocations.Request(
        delete_data=row.delete_data,
        received_at=row.received_at or batch.received_at,
        reference=row.reference or batch.staff_reference or batch.reference,
        note=f"Batch {batch.reference}{ticket}, row {row.number}. {batch.note}".strip(),
    )


def _was_agreed_again(item: BulkItem, consent: Consent) -> bool:
    """Fiskil may leave out either date, so a later one of either counts."""
    pairs = ((item.agreed_at, consent.period_started_at), (item.expires_at, consent.expires_at))
    return any(previewed and present and present > previewed for previewed, present in pairs)


def _needs_request(item: BulkItem, consent: Consent, request: revocations.Request) -> bool:
    """Not if it had ended in the preview, and Fiskil has just said so again. An election is always kept."""
    had_ended = item.standing in (Standing.REVOKED, Standing.EXPIRED)
    has_ended = status_of(consent, clock.now()).has_ended and not consent.needs_recheck
    return request.delete_data or not (had_ended and has_ended)


def _note(item: BulkItem, outcome: BulkItem.Outcome, **fields: object) -> None:
    BulkItem.objects.filter(pk=item.pk, outcome=Outcome.WAITING).update(outcome=outcome, **fields)
