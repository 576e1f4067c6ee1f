"""Decides what one piece of evidence does to one consent. docs/internals/evidence.md has the rules.

Nothing in this package makes a query or reads the clock.
"""

from datetime import datetime
from typing import assert_never

from consents.models import Consent

from . import absence, evidence, requests, rows, wrong_clock
from .evidence import Evidence
from .outcome import Outcome


def transition(stored: Consent | None, what: Evidence, now: datetime) -> Outcome:
    """`stored` comes with its revocation loaded, and is left as it is. It is None only for `FirstListed`."""
    outcome = Outcome(stored, now)
    if stored:
        wrong_clock.pull_back(outcome.consent, now)
    match what:
        case evidence.FirstListed():
            rows.first_listed(outcome, what)
        case evidence.Listed():
            rows.listed(outcome, what)
        case evidence.NotListed():
            absence.not_listed(outcome, what.asked_at)
        case evidence.EndAnnounced():
            absence.end_announced(outcome, what)
        case evidence.KeysShownRight():
            absence.keys_shown_right(outcome, what)
        case evidence.SettledByStaff():
            absence.settled_by_staff(outcome, what)
        case evidence.TimePassed():
            rows.time_passed(outcome)
        case evidence.ExpiryAccepted():
            rows.expiry_accepted(outcome, what)
        case evidence.StopRequested():
            requests.stop_requested(outcome, what)
        case evidence.DeletionElected():
            requests.deletion_elected_by_itself(outcome, what)
        case evidence.DeletionCancelled():
            requests.deletion_cancelled(outcome, what)
        case _:
            assert_never(what)
    return outcome
