"""Fiskil does not list the consent. Wrong keys look the same, so that alone ends nothing."""

from datetime import datetime, timedelta

from consents.audit import Action
from consents.models import LIST_LAG, Consent, Revocation, Standing

from .evidence import EndAnnounced, KeysShownRight, SettledByStaff
from .outcome import Outcome

_NOT_ENDED = (Standing.CURRENT, Standing.REVOKING)
_ROW_MAY_RETURN_WITHIN = timedelta(hours=1)


def not_listed(outcome: Outcome, asked_at: datetime, may_be_lag: bool = False) -> None:
    """`may_be_lag` is for a reply that holds only an earlier term, as a list that trails a renewal does."""
    consent = outcome.consent
    consent.missed_at = consent.missed_at or asked_at
    # The webhook is older than this undated term's first sighting, so it may be about the term before.
    announced_at = consent.end_announced_at
    may_be_renewed = bool(announced_at and not consent.last_consent and announced_at < consent.changed_at)
    if (may_be_lag or may_be_renewed) and asked_at < consent.missed_at + LIST_LAG:
        return
    if consent.end_announced_at and consent.standing in _NOT_ENDED:
        consent.unlisted_since = consent.unlisted_since or outcome.now
        _end(outcome, seen_at=consent.end_announced_at)
        outcome.accept_ending(asked_at)
        return
    if consent.unlisted_since:
        return
    consent.unlisted_since = outcome.now
    if consent.standing == Standing.CURRENT:
        outcome.note(Action.UNLISTED)


def end_announced(outcome: Outcome, what: EndAnnounced) -> None:
    """Kept until a reply lacks the consent. A late webhook about an earlier term is ignored."""
    consent = outcome.consent
    started_at = consent.period_started_at
    if started_at and not what.published_at.microsecond:  # The webhook's time may be cut to the second.
        started_at = started_at.replace(microsecond=0)
    is_before_this_term = started_at is not None and what.published_at < started_at
    # If we cannot date a renewal, any webhook from before we heard of it may be about the term before.
    is_renewal_undated = bool(consent.earlier_expiries) and not consent.last_consent
    margin = timedelta() if is_renewal_undated else LIST_LAG
    was_live_since = what.published_at < consent.changed_at - margin
    if consent.standing in _NOT_ENDED and not is_before_this_term and not was_live_since:
        consent.end_announced_at = what.published_at


def keys_shown_right(outcome: Outcome, what: KeysShownRight) -> None:
    consent, revocation = outcome.consent, outcome.consent.revocation
    is_listed_again = consent.missed_at is None
    needs_delete = revocation is not None and revocation.is_owed_a_delete and not what.after_our_delete
    if is_listed_again or needs_delete or _row_may_return(consent, what.asked_at):
        return
    if consent.expires_at and what.asked_at >= consent.expires_at:
        consent.is_expiry_unchecked = False
    if revocation and revocation.state == Revocation.State.CLOSED and not what.after_our_delete:
        outcome.note_fiskil_agrees(what.asked_at)
    else:
        outcome.accept_ending(what.asked_at)


def _row_may_return(consent: Consent, asked_at: datetime) -> bool:
    """Fiskil gave a reason for the ending, so it lists ended rows. A reply without one settles no dispute."""
    disputed_at, missed_at = consent.disputed_at, consent.missed_at
    if consent.revocation or not (consent.termination_reason and disputed_at and missed_at):
        return False
    return disputed_at < missed_at and asked_at < missed_at + _ROW_MAY_RETURN_WITHIN


def settled_by_staff(outcome: Outcome, what: SettledByStaff) -> None:
    """If Fiskil lists it as live again, that undoes this."""
    revocation = outcome.consent.revocation
    if revocation and revocation.is_open:
        outcome.conclude_revocation(revocation, Revocation.State.CLOSED)
        outcome.note(Action.REVOCATION_CLOSED, by=what.by, reason=what.note)
    elif outcome.consent.standing == Standing.CURRENT and outcome.consent.unlisted_since:
        outcome.note(Action.SETTLED, by=what.by, reason=what.note)
        _end(outcome, seen_at=outcome.now)


def _end(outcome: Outcome, seen_at: datetime) -> None:
    consent = outcome.consent
    consent.active, consent.inactive_seen_at, consent.end_announced_at = False, seen_at, None
    outcome.update_standing(as_of=outcome.now)
