"""Fiskil lists the consent, or time passes with no new word of it."""

from datetime import datetime

from consents.audit import Action
from consents.fiskil import WireConsent
from consents.models import LIST_LAG, Consent, Revocation, Standing
from consents.services.outgoing.mail_schedule import next_reminder, quiet_since_on_import
from consents.status import ending_of, standing_of

from . import absence, requests, terms
from .evidence import ExpiryAccepted, FirstListed, Listed
from .outcome import Outcome
from .terms import Term


def first_listed(outcome: Outcome, what: FirstListed) -> None:
    consent, row, now = outcome.consent, what.row, outcome.now
    terms.adopt(consent, row, row)
    consent.first_seen_at = consent.changed_at = consent.quiet_since = now
    consent.inactive_seen_at = None if row.active else now
    consent.standing = standing_of(consent, now)
    consent.remind_at = next_reminder(consent)

    given_at = row.created_at or row.last_consent
    is_new = given_at is not None and given_at >= what.first_ran_at
    outcome.note_grant(given_at, is_news=is_new)
    ended_at, is_exact = ending_of(consent, now)
    was_agreed_since_we_ran = is_new or terms.began_after(row, what.first_ran_at)
    if not was_agreed_since_we_ran:
        consent.quiet_since = quiet_since_on_import(consent.end_user_id, now)
    if was_agreed_since_we_ran and not is_new:
        outcome.note_renewal({}, is_news=not ended_at)
    if ended_at:
        expired_since_we_ran = is_exact and ended_at >= what.first_ran_at
        outcome.note_ending(is_news=was_agreed_since_we_ran or expired_since_we_ran or what.is_end_announced)


def listed(outcome: Outcome, what: Listed) -> None:
    consent, row = outcome.consent, what.row
    asked_at = min(what.asked_at, outcome.now)
    term = terms.term_of(row, consent, asked_at)
    if term in (Term.EARLIER, Term.UNKNOWN):
        absence.not_listed(outcome, asked_at, may_be_lag=term is Term.EARLIER)
        return
    _note_it_is_listed(outcome)
    if not row.is_live(asked_at):
        consent.is_expiry_unchecked = False
        if _is_missed_term(consent, row, term):
            _record_missed_term(outcome, row, term)
        else:
            _adopt(outcome, row, term, asked_at)
        outcome.accept_ending(asked_at)
        return

    _forget_overtaken_announcement(outcome, row, term, asked_at)
    if consent.revocation:
        _live_despite_our_revocation(outcome, consent.revocation, row, term, asked_at)
    elif consent.standing == Standing.CURRENT:
        _adopt(outcome, row, term, asked_at)
    else:
        _live_after_ending(outcome, row, term, asked_at)
    if not consent.revocation:
        requests.act_on_held_request(outcome, row, term)


def _note_it_is_listed(outcome: Outcome) -> None:
    consent = outcome.consent
    was_unlisted = consent.unlisted_since is not None
    consent.missed_at = consent.unlisted_since = None
    if was_unlisted and consent.standing != Standing.EXPIRED:
        outcome.note(Action.RELISTED)


def _is_missed_term(consent: Consent, ended_row: WireConsent, term: Term) -> bool:
    """It had ended. Since we last looked, the person has agreed again and that has ended too."""
    if term is not Term.LATER:
        return False
    if consent.revocation:
        return not consent.revocation.is_open and _is_outside(consent.revocation, ended_row, term)
    if consent.standing == Standing.REVOKED:
        return terms.began_after(ended_row, consent.inactive_seen_at or consent.changed_at)
    return consent.standing == Standing.EXPIRED


def _record_missed_term(outcome: Outcome, row: WireConsent, term: Term) -> None:
    """The host may have collected data in it, so its ending is news."""
    consent = outcome.consent
    if consent.revocation:
        _supersede(outcome, consent.revocation)
    _take_values(outcome, row, term)
    consent.standing, consent.changed_at = standing_of(consent, outcome.now), outcome.now
    outcome.note_grant(consent.period_started_at, is_news=False)
    outcome.note_ending()


def _forget_overtaken_announcement(
    outcome: Outcome, row: WireConsent, term: Term, asked_at: datetime
) -> None:
    announced_at = outcome.consent.end_announced_at
    if not announced_at:
        return
    is_another_term = term is Term.PERHAPS_LATER or terms.began_after(row, announced_at)
    if is_another_term or asked_at > announced_at + LIST_LAG:
        outcome.consent.end_announced_at = None


def _adopt(outcome: Outcome, row: WireConsent, term: Term, asked_at: datetime) -> None:
    amendments = _take_values(outcome, row, term)
    # As of the question, because a slow reply cannot show that an expiry since then went unrenewed.
    as_of = max(asked_at, outcome.consent.changed_at)
    if row.is_live(asked_at):  # It may have left out an expiry that has passed.
        _note_if_expiring_unchecked(outcome.consent, as_of)
    outcome.update_standing(as_of, amendments)


def _note_if_expiring_unchecked(consent: Consent, as_of: datetime) -> None:
    """Call before the standing is brought up to date, when Fiskil has not said that it has ended."""
    standing = standing_of(consent, as_of)
    if standing != consent.standing:
        consent.is_expiry_unchecked = standing == Standing.EXPIRED


def _take_values(outcome: Outcome, row: WireConsent, term: Term) -> dict[str, object]:
    consent = outcome.consent
    amendments = terms.adopt(consent, row, terms.with_gaps_filled(row, consent, term))
    consent.disputed_at = None
    if row.active:
        consent.inactive_seen_at = None
    elif term is Term.LATER or not consent.inactive_seen_at:
        consent.inactive_seen_at = outcome.now
    return amendments


def _live_after_ending(outcome: Outcome, row: WireConsent, term: Term, asked_at: datetime) -> None:
    """It expired, or Fiskil said that it was revoked, and now Fiskil lists it as live."""
    consent = outcome.consent
    ended_at = consent.changed_at
    if term is Term.SAME and requests.is_covered_by_held_request(consent, row, term):
        _take_values(outcome, row, term)  # It is about to be revoked, so nobody hears that it came back.
        outcome.mistaken_ending = ended_at
    elif consent.standing == Standing.EXPIRED and consent.expires_at:
        # "Active" with the expiry left out is also how a row can look once it has expired.
        if row.expires_at or term is Term.LATER:
            was_renewed_in_time = not terms.began_after(row, consent.expires_at)
            if was_renewed_in_time and row.is_live(max(asked_at, ended_at)):
                outcome.mistaken_ending = ended_at
            _adopt(outcome, row, term, asked_at)
    elif term is not Term.LATER and _may_be_stale(outcome, row, asked_at):
        consent.disputed_at = asked_at
    else:
        outcome.mistaken_ending = ended_at if term is Term.SAME else None
        _adopt(outcome, row, term, asked_at)
    _defer_election_made_while_sharing(outcome, row, ended_at)


def _defer_election_made_while_sharing(outcome: Outcome, row: WireConsent, ended_at: datetime) -> None:
    """Ana's consent ends on Monday. On Tuesday she agrees again, and we do not hear of it.

    On Wednesday she asks for deletion, and we take that to be due at once. Now we learn that she was
    sharing when she asked, so her data is to be deleted when the new term ends.
    """
    consent = outcome.consent
    elected_at = consent.election_recorded_at or consent.deletion_elected_at
    if outcome.mistaken_ending or consent.standing != Standing.CURRENT or not elected_at:
        return
    if elected_at > ended_at and not terms.began_after(row, elected_at):
        outcome.mistaken_ending = ended_at
        outcome.mistaken_since = elected_at


def _may_be_stale(outcome: Outcome, row: WireConsent, asked_at: datetime) -> bool:
    seen_ended_at = outcome.consent.inactive_seen_at
    is_soon = seen_ended_at is not None and asked_at < seen_ended_at + LIST_LAG
    return is_soon or terms.is_dateless(row, outcome.consent)


def _live_despite_our_revocation(
    outcome: Outcome, revocation: Revocation, row: WireConsent, term: Term, asked_at: datetime
) -> None:
    consent, settled_at = outcome.consent, revocation.settled_at
    if _is_outside(revocation, terms.with_gaps_filled(row, consent, term), term):
        _live_and_agreed_since(outcome, revocation, row, term, asked_at)
        return
    if settled_at is None:  # Still revoking, so a live row is no surprise.
        _adopt(outcome, row, term, asked_at)
        return
    if asked_at < settled_at:  # The reply is older than the ending.
        return

    is_within_lag = asked_at < settled_at + LIST_LAG
    can_be_dated = term is not Term.PERHAPS_LATER and not terms.is_dateless(row, consent)
    if can_be_dated:
        _live_and_covered(outcome, revocation, row, term, asked_at, is_within_lag)
    else:
        _live_and_undated(outcome, revocation, row, term, asked_at, is_within_lag)


def _live_and_agreed_since(
    outcome: Outcome, revocation: Revocation, row: WireConsent, term: Term, asked_at: datetime
) -> None:
    """The term began after the request, so the request does not stop it."""
    was_seen_to_end = term is not Term.LATER and not outcome.consent.active
    if was_seen_to_end and _may_be_stale(outcome, row, asked_at):
        outcome.consent.disputed_at = asked_at
    else:
        _start_new_term(outcome, revocation, row, term, asked_at)


def _live_and_covered(
    outcome: Outcome,
    revocation: Revocation,
    row: WireConsent,
    term: Term,
    asked_at: datetime,
    is_within_lag: bool,
) -> None:
    """It is the term that we revoked, so the DELETE goes again."""
    if is_within_lag and revocation.state == Revocation.State.CONFIRMED:
        outcome.consent.disputed_at = asked_at
        revocation.must_resend = True
    else:
        _reopen(outcome, revocation, row, term)


def _live_and_undated(
    outcome: Outcome,
    revocation: Revocation,
    row: WireConsent,
    term: Term,
    asked_at: datetime,
    is_within_lag: bool,
) -> None:
    """It could be the term that we revoked, or one that was agreed since."""
    request = outcome.consent.held_request
    is_request_being_rechecked = request is not None and not request.is_settled
    if is_request_being_rechecked:  # Fiskil never showed that it had ended when they last asked.
        _reopen(outcome, revocation, row, term)
    elif term is Term.PERHAPS_LATER and not is_within_lag:
        _start_new_term(outcome, revocation, row, term, asked_at)
    else:
        # A DELETE now could end a consent that was given again, so wait for a reply that says more.
        outcome.consent.disputed_at = asked_at
        revocation.must_resend = False


def _is_outside(revocation: Revocation, row: WireConsent, term: Term) -> bool:
    """Whether the person agreed to this term after they asked to stop."""
    if terms.began_after(row, revocation.covers_until or revocation.requested_at):
        return True
    # Fiskil's times can be cut to the second, and the old term is known to have ended.
    is_same_second = row.last_consent == revocation.requested_at.replace(microsecond=0)
    return is_same_second and term is Term.LATER and not revocation.is_open


def _start_new_term(
    outcome: Outcome, revocation: Revocation, row: WireConsent, term: Term, asked_at: datetime
) -> None:
    _supersede(outcome, revocation)
    _adopt(outcome, row, term, asked_at)


def _supersede(outcome: Outcome, revocation: Revocation) -> None:
    revocation.superseded = True
    revocation.must_resend = False
    if revocation.is_open:
        outcome.conclude_revocation(revocation, Revocation.State.CLOSED)
        outcome.note(Action.REVOCATION_SUPERSEDED)
    if (request := outcome.consent.held_request) and request.reference == revocation.reference:
        outcome.consent.held_request = None
    outcome.superseded = revocation
    outcome.consent.revocation = None


def _reopen(outcome: Outcome, revocation: Revocation, row: WireConsent, term: Term) -> None:
    _take_values(outcome, row, term)
    if request := outcome.consent.held_request:
        revocation.covers_until = max(
            revocation.covers_until or revocation.requested_at, request.covers_until
        )
    outcome.reopen_revocation(revocation)


def time_passed(outcome: Outcome) -> None:
    """A dispute that resending has not cleared reopens the revocation, where staff can see it."""
    revocation, disputed_at = outcome.consent.revocation, outcome.consent.disputed_at
    if revocation and revocation.must_resend and disputed_at and outcome.now >= disputed_at + LIST_LAG:
        outcome.reopen_revocation(revocation)
    else:
        _note_if_expiring_unchecked(outcome.consent, outcome.now)
        outcome.update_standing(as_of=outcome.now)


def expiry_accepted(outcome: Outcome, what: ExpiryAccepted) -> None:
    if outcome.consent.may_have_been_renewed:
        outcome.consent.is_expiry_unchecked = False
        outcome.note(Action.EXPIRY_ACCEPTED, by=what.by, is_news=False)
