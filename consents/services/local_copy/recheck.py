"""Asks Fiskil about a consent that has ended in the copy but may be live, until it is clear which."""

from datetime import datetime, timedelta

from django.utils import timezone

from consents import clock
from consents.fiskil import Client, FiskilError
from consents.models import LIST_LAG, Consent, Job
from consents.services import fiskil_calls, job_queue
from consents.services.fiskil_calls import Deadline

from . import keys, mass_changes, merge, newest_email, refresh, saving
from .transitions.evidence import KeysShownRight

DISPUTE_INTERVAL = timedelta(minutes=1)


class EndUserUnknown(FiskilError):
    pass


class RowUnreadable(FiskilError):
    pass


def run(job: Job) -> datetime | None:
    consent = merge.consents().get(pk=job.key)
    if consent.needs_recheck and not _answer_comes_later(consent):
        if mass_changes.are_held() and not consent.was_ending_asked_for:
            raise job_queue.Wait(mass_changes.WAITING, is_held_back=True)
        consent = look(consent)
    if not consent.needs_recheck:
        return None
    if again_at := _answer_comes_later(consent):
        return again_at
    if job_queue.is_out_of_time(job):
        raise job_queue.GiveUp("Fiskil's replies do not show whether this consent has ended")
    return clock.now() + DISPUTE_INTERVAL


def _answer_comes_later(consent: Consent) -> datetime | None:
    """If Fiskil has agreed once that it has ended: when its list can no longer be lagging."""
    request = consent.held_request
    if consent.disputed_at or not request or not request.shown_ended_at:
        return None
    again_at = request.last_asked_at + LIST_LAG
    return again_at if again_at > clock.now() else None


def look(consent: Consent, until: Deadline = None, after_our_delete: bool = False) -> Consent:
    """The consent once Fiskil has been asked about it. Raises FiskilError if that showed nothing."""
    machines_time = timezone.now()
    listing = refresh.refresh(consent.end_user_id, until)
    asked_at = clock.corrected(machines_time)
    consent = merge.consents().get(pk=consent.pk)
    rows = [row for row in listing.consents if row.could_be(consent.arrangement_id, consent.institution_id)]
    if not rows and listing.may_hide(consent.arrangement_id, consent.institution_id, consent.created_at):
        raise RowUnreadable("Fiskil lists a row that may be this consent, but it could not be read")
    is_waiting = consent.needs_recheck or (consent.revocation and consent.revocation.is_owed_a_delete)
    if not is_waiting or consent.missed_at is None or any(row.is_live(asked_at) for row in rows):
        return consent
    listed_ids = [row.arrangement_id for row in listing.consents]
    if not _are_keys_right(consent, listed_ids, until):
        raise EndUserUnknown(
            "Fiskil does not know this end user: they were deleted there, or the keys are wrong"
        )
    return saving.apply_evidence(consent, KeysShownRight(asked_at, after_our_delete)).consent


def _are_keys_right(missing: Consent, listed_ids: list[str], until: Deadline) -> bool:
    """They are if they list a consent that we hold, or know this end user."""
    # One that arrived after this consent went missing could have come in through the wrong keys.
    stored = Consent.objects.exclude(first_seen_at__gte=missing.missed_at)
    if stored.filter(end_user=missing.end_user_id, arrangement_id__in=listed_ids).exists():
        return True
    asked_at = clock.now()
    if record := fiskil_calls.ask(lambda fiskil: fiskil.end_user(missing.end_user_id), until):
        newest_email.remember([record], asked_at)
        return True
    witnesses = fiskil_calls.ask(_some_consents, until)
    candidates = stored.filter(arrangement_id__in=[arrangement_id for _, arrangement_id in witnesses])
    return bool(witnesses & set(candidates.values_list("end_user", "arrangement_id")))


def _some_consents(fiskil: Client) -> set[tuple[str, str]]:
    return {(row.end_user_id, row.arrangement_id) for row in fiskil.first_consents(keys.WITNESSES)}
