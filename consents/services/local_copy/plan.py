"""Works out what a reply does to one end user's copy: matches each row, and hands it to `transition`."""

from copy import copy
from dataclasses import dataclass
from datetime import datetime

from consents.fiskil import Listing, WireConsent
from consents.models import Consent, EndUser, Installation
from consents.services.outgoing.publish import Change

from . import addresses, forgotten
from .addresses import Sighting
from .ordering import is_overtaken
from .saving import differences
from .transitions import terms, transition
from .transitions.evidence import EndAnnounced, Evidence, FirstListed, Listed, NotListed
from .transitions.outcome import Outcome
from .transitions.terms import Term


@dataclass(frozen=True)
class Question:
    """`ended` is an arrangement id that a signed webhook, published at `ended_at`, says has ended."""

    asked_at: datetime
    ended: str = ""
    ended_at: datetime | None = None


class Plan:
    """Making one saves nothing."""

    def __init__(
        self, question: Question, end_user: EndUser, installation: Installation, now: datetime
    ) -> None:
        self.question, self.installation, self.now = question, installation, now
        self.end_user_before, self.end_user = end_user, copy(end_user)
        self.is_overtaken = is_overtaken(question.asked_at, end_user.checked_at)
        self.new: list[Consent] = []
        self.steps: list[tuple[Consent, Outcome]] = []  # To be saved in this order.
        self.changes: list[Change] = []

    def merge(self, listing: Listing, held: list[Consent]) -> None:
        end_user, asked_at = self.end_user, self.question.asked_at
        held = [self._hear_announcement(consent) for consent in held]
        matches, unmatched = _match(listing.consents, held)
        if self.is_overtaken:
            # A later question has been answered. All that this reply can add is a term that is later still.
            matches = [(row, consent) for row, consent in matches if self._is_later_term(row, consent)]
            unmatched = []
        else:
            end_user.checked_at, end_user.check_failed = asked_at, False
            end_user.unreadable_rows = listing.unreadable

        matches = forgotten.keep_erased(end_user, matches, asked_at)
        sightings = [self._merge_row(row, consent) for row, consent in matches]
        addresses.take_from_rows(end_user, sightings, asked_at)
        for consent in unmatched:
            if not listing.may_hide(consent.arrangement_id, consent.institution_id, consent.created_at):
                self._apply(consent, NotListed(asked_at))

    @property
    def is_routine(self) -> bool:
        """All that it changes is when we last checked, and when Fiskil last collected.

        That can be saved while a request to stop changes the same consent. Each writes only the columns
        that it changed, and no rule of evidence reads `last_accessed`.
        """
        if self.new or self.changes:
            return False
        if not differences(self.end_user_before, self.end_user) <= {"checked_at", "check_failed"}:
            return False
        return all(_is_routine(held, outcome) for held, outcome in self.steps)

    @property
    def newly_collected(self) -> list[Consent]:
        return [
            outcome.consent
            for held, outcome in self.steps
            if outcome.consent.last_accessed != held.last_accessed
        ]

    def _merge_row(self, row: WireConsent, held: Consent | None) -> Sighting:
        if held is None:
            is_end_announced = row.arrangement_id == self.question.ended
            evidence = FirstListed(row, self.installation.first_ran_at, is_end_announced)
            outcome = transition(None, evidence, self.now)
            self.new.append(outcome.consent)
            self.changes += outcome.changes
            return Sighting.on(row)
        term = terms.term_of(row, held, self.question.asked_at)
        consent = self._apply(held, Listed(row, self.question.asked_at))
        was_adopted = consent.end_user_email == row.end_user_email
        previous_email = held.end_user_email if was_adopted else row.end_user_email
        is_age_unknown = not was_adopted or not held.end_user_email
        return Sighting.on(row, previous_email, term is not Term.SAME, is_age_unknown)

    def _hear_announcement(self, held: Consent) -> Consent:
        if held.arrangement_id != self.question.ended:
            return held
        return self._apply(held, EndAnnounced(self.question.ended_at or self.question.asked_at))

    def _apply(self, held: Consent, evidence: Evidence) -> Consent:
        outcome = transition(held, evidence, self.now)
        self.steps.append((held, outcome))
        self.changes += outcome.changes
        return outcome.consent

    def _is_later_term(self, row: WireConsent, held: Consent | None) -> bool:
        return held is not None and terms.term_of(row, held, self.question.asked_at) is Term.LATER


def _is_routine(held: Consent, outcome: Outcome) -> bool:
    consent = outcome.consent
    if outcome.mistaken_ending:
        return False
    if held.revocation and consent.revocation and differences(held.revocation, consent.revocation):
        return False
    return differences(held, consent) <= {"last_accessed"}


def _match(
    rows: list[WireConsent], held: list[Consent]
) -> tuple[list[tuple[WireConsent, Consent | None]], list[Consent]]:
    """Each row with its consent, if the copy has one; and the consents that no row matches."""
    unmatched = {(consent.arrangement_id, consent.institution_id): consent for consent in held}
    exact = [unmatched.pop((row.arrangement_id, row.institution_id), None) for row in rows]
    matches = []
    for row, consent in zip(rows, exact, strict=True):
        if consent is None:  # One side may have left out the institution.
            consent = next((unmatched.pop(key) for key in unmatched if row.could_be(*key)), None)
        matches.append((row, consent))
    return matches, list(unmatched.values())
