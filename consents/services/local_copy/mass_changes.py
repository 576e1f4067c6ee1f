"""Counts what one reading of Fiskil's list would end or amend, before any of that is believed."""

from datetime import datetime

from django.db import transaction

from consents import audit, clock
from consents.audit import Action, Actor
from consents.fiskil import Listing
from consents.models import Consent, Installation, Job, Standing
from consents.services import job_queue
from consents.status import CLOCK_SKEW, sharing

from . import merge
from .transitions.outcome import Outcome

# More than both of these is too many.
MOST_CHANGES = 20
LARGEST_SHARE = 0.05
SAMPLE_SIZE = 10
WAITING = "Waiting while a mass change in Fiskil's list is held back"

_COUNTED = (Action.REVOKED_ELSEWHERE, Action.EXPIRED, Action.AMENDED, Action.RENEWED)


class Tally:
    def __init__(self, asked_at: datetime) -> None:
        self.asked_at = asked_at
        self.count = 0
        self.sample: list[str] = []

    def add(self, listings: list[Listing]) -> set[str]:
        """Counts their changes, and saves nothing. Gives the people who must wait for the whole count."""
        outcomes = merge.rehearse(listings, self.asked_at)
        changed = [outcome.consent for outcome in outcomes if self._counts(outcome)]
        self.count += len(changed)
        self.sample += [str(consent.pk) for consent in changed[: SAMPLE_SIZE - len(self.sample)]]
        # An ended row can also confirm a revocation, or end a consent that is new to us.
        with_endings = (each for each in listings if not all(row.active for row in each.consents))
        return {consent.end_user_id for consent in changed} | {each.end_user_id for each in with_endings}

    def _counts(self, outcome: Outcome) -> bool:
        """An ending has a second witness if it was announced by a signed webhook, or was due by its date."""
        before = outcome.before
        if before is None or before.standing != Standing.CURRENT:
            return False
        has_run_out = before.expires_at is not None and before.expires_at <= self.asked_at + CLOCK_SKEW
        if outcome.consent.standing != Standing.CURRENT and (before.end_announced_at or has_run_out):
            return False
        return any(change.action in _COUNTED for change in outcome.changes)

    def decide(self, accepted_by: Actor | None) -> bool:
        """Whether these changes may be saved. If not, that is noted for the overview and the alerts."""
        noted = Installation.get()
        # A few more may have come since an admin looked, but their word does not cover a new accident.
        is_many = self.count > noted.accepted_changes + MOST_CHANGES and self._is_large_share()
        is_held = is_many and not accepted_by
        with transaction.atomic():
            if is_held:
                Installation.note(held_changes=self.count, held_sample=self.sample)
            else:
                Installation.note(held_changes=0, held_sample=None, accepted_changes=0)
            if is_many and accepted_by:
                audit.record(Action.CHANGES_ACCEPTED, accepted_by, details={"count": self.count})
            elif is_held and not noted.held_changes:
                audit.record(Action.CHANGES_HELD, audit.SYSTEM, details={"count": self.count})
        return not is_held

    def _is_large_share(self) -> bool:
        return self.count > LARGEST_SHARE * Consent.objects.filter(sharing(clock.now())).count()


def accept(count: int, by: Actor) -> bool:
    """The worker reads the list again at once, and lets that many through. False if none are held."""
    with transaction.atomic():
        if not Installation.objects.filter(held_changes__gt=0).update(accepted_changes=count):
            return False
        job_queue.enqueue(Job.Kind.RECONCILE, "periodic")
        audit.record(Action.CHANGES_ACCEPTED, by, details={"count": count})
    return True


def are_held() -> bool:
    """Meanwhile we ask about nobody by ourselves, or we would save the same list one person at a time."""
    return Installation.objects.filter(held_changes__gt=0).exists()
