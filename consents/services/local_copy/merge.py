"""Folds Fiskil's replies into our copy: matches each row to its consent, and hands both to `transition`."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property

from django.db.models import QuerySet

from consents import clock
from consents.fiskil import Listing, WireConsent
from consents.models import Consent, EndUser, Installation
from consents.models.locking import lock_or_add_people

from . import early_elections, forgotten, newest_email, saving
from .forgotten import Match
from .newest_email import ListedEmail
from .ordering import is_overtaken
from .transitions import terms, transition
from .transitions.evidence import EndAnnounced, Evidence, FirstListed, Listed, NotListed
from .transitions.outcome import Outcome
from .transitions.terms import Term

_END_USER_FIELDS = ["checked_at", "check_failed", "unreadable_rows", "forgotten_at", *newest_email.FIELDS]


def consents() -> QuerySet[Consent]:
    """With all that `status_of` reads."""
    return Consent.objects.select_related("revocation")


def apply(
    listings: list[Listing], asked_at: datetime, ended: str = "", ended_at: datetime | None = None
) -> None:
    """`ended` is an arrangement id that a signed webhook, published at `ended_at`, says has ended."""
    with lock_or_add_people([listing.end_user_id for listing in listings]) as people:
        stored = _consents_of(people)
        merge = _Merge(asked_at, ended, ended_at or asked_at)
        for listing in listings:
            merge.add(people[listing.end_user_id], listing, stored[listing.end_user_id])
        EndUser.objects.bulk_create(
            people.values(), update_conflicts=True, update_fields=_END_USER_FIELDS, unique_fields=["id"]
        )
        saving.save(merge.outcomes)
        early_elections.apply([outcome.consent for outcome in merge.outcomes if outcome.before is None])


def rehearse(listings: list[Listing], asked_at: datetime) -> list[Outcome]:
    """What `apply` would do for those who have consents in the copy. It saves nothing."""
    stored = _consents_of(listing.end_user_id for listing in listings)
    people = EndUser.objects.in_bulk(list(stored))
    merge = _Merge(asked_at, "", asked_at)
    for listing in listings:
        if end_user := people.get(listing.end_user_id):
            merge.add(end_user, listing, stored[listing.end_user_id])
    return merge.outcomes


def _consents_of(end_user_ids: Iterable[str]) -> dict[str, list[Consent]]:
    stored = defaultdict(list)
    for consent in consents().filter(end_user__in=list(end_user_ids)):
        stored[consent.end_user_id].append(consent)
    return stored


class _Merge:
    """Works out what the replies to one question do. It changes each end user, and saves nothing."""

    def __init__(self, asked_at: datetime, ended: str, ended_at: datetime) -> None:
        self.now = clock.now()
        self.asked_at, self.ended, self.ended_at = asked_at, ended, ended_at
        self.outcomes: list[Outcome] = []  # To be saved in this order.

    @cached_property
    def first_ran_at(self) -> datetime:
        return Installation.get().first_ran_at

    def add(self, end_user: EndUser, listing: Listing, stored: list[Consent]) -> None:
        matches, unmatched = _match(listing.consents, [self._hear_announcement(each) for each in stored])
        if is_overtaken(self.asked_at, by=end_user.checked_at):
            # A later question has been answered. All that this reply can add is a term that is later still.
            matches = [(row, consent) for row, consent in matches if self._is_later_term(row, consent)]
            unmatched = []
        else:
            end_user.checked_at, end_user.check_failed = self.asked_at, False
            end_user.unreadable_rows = listing.unreadable

        matches = forgotten.keep_erased(end_user, matches, self.asked_at)
        newest_email.take_from_rows(end_user, [self._add_row(*match) for match in matches], self.asked_at)
        for consent in unmatched:
            if not listing.may_hide(consent.arrangement_id, consent.institution_id, consent.created_at):
                self._apply(consent, NotListed(self.asked_at))

    def _add_row(self, row: WireConsent, stored: Consent | None) -> ListedEmail:
        if stored is None:
            self._apply(None, FirstListed(row, self.first_ran_at, row.arrangement_id == self.ended))
            return ListedEmail.on(row)
        term = terms.term_of(row, stored, self.asked_at)
        consent = self._apply(stored, Listed(row, self.asked_at))
        was_adopted = consent.end_user_email == row.end_user_email
        previous_email = stored.end_user_email if was_adopted else row.end_user_email
        is_age_unknown = not was_adopted or not stored.end_user_email
        return ListedEmail.on(row, previous_email, term is not Term.SAME, is_age_unknown)

    def _hear_announcement(self, stored: Consent) -> Consent:
        is_named = stored.arrangement_id == self.ended
        return self._apply(stored, EndAnnounced(self.ended_at)) if is_named else stored

    def _apply(self, stored: Consent | None, evidence: Evidence) -> Consent:
        self.outcomes.append(transition(stored, evidence, self.now))
        return self.outcomes[-1].consent

    def _is_later_term(self, row: WireConsent, stored: Consent | None) -> bool:
        return stored is not None and terms.term_of(row, stored, self.asked_at) is Term.LATER


def _match(rows: list[WireConsent], stored: list[Consent]) -> tuple[list[Match], list[Consent]]:
    """Each row with its consent, if the copy has one; and the consents that no row matches."""
    unmatched = {(consent.arrangement_id, consent.institution_id): consent for consent in stored}
    exact = [unmatched.pop((row.arrangement_id, row.institution_id), None) for row in rows]
    matches = []
    for row, consent in zip(rows, exact, strict=True):
        if consent is None:  # One side may have left out the institution.
            consent = next((unmatched.pop(key) for key in unmatched if row.could_be(*key)), None)
        matches.append((row, consent))
    return matches, list(unmatched.values())
