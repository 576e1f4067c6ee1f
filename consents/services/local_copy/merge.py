"""Folds Fiskil's replies into our copy: matches each row to a consent, and hands it to `transition`."""

from collections import defaultdict
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from consents.fiskil import Listing, WireConsent
from consents.models import Consent, EndUser, Installation, writing
from consents.services.outgoing.publish import Change

from . import addresses, forgotten, saving
from .addresses import Sighting
from .transitions import terms, transition
from .transitions.evidence import EndAnnounced, Evidence, FirstListed, Listed, NotListed
from .transitions.terms import Term

# A reply dated further ahead than this came from a wrong clock, and must not freeze the copy.
CLOCK_TOLERANCE = timedelta(minutes=5)
END_USER_FIELDS = [
    "checked_at",
    "check_failed",
    "is_behind_list",
    "unreadable_rows",
    "forgotten_at",
    *addresses.FIELDS,
]


def consents() -> QuerySet[Consent]:
    """With all that `status_of` reads."""
    return Consent.objects.select_related("revocation")


def apply(
    listings: list[Listing], asked_at: datetime, ended: str = "", ended_at: datetime | None = None
) -> None:
    """`ended` is an arrangement id that a signed webhook, published at `ended_at`, says has ended."""
    with writing():
        end_user_ids = [listing.end_user_id for listing in listings]
        end_users = EndUser.objects.in_bulk(end_user_ids)
        held = defaultdict(list)
        for consent in consents().filter(end_user__in=end_user_ids):
            held[consent.end_user_id].append(consent)

        batch = _Batch(asked_at, ended, ended_at or asked_at)
        for listing in listings:
            end_user = end_users.setdefault(listing.end_user_id, EndUser(id=listing.end_user_id))
            batch.merge(listing, end_user, held[listing.end_user_id])

        EndUser.objects.bulk_create(
            end_users.values(), update_conflicts=True, update_fields=END_USER_FIELDS, unique_fields=["id"]
        )
        Consent.objects.bulk_create(batch.new)
        saving.announce(batch.changes)


def is_overtaken(asked_at: datetime, by: datetime | None) -> bool:
    """Whether the question that was asked at `by` is the later one."""
    return by is not None and asked_at < by < timezone.now() + CLOCK_TOLERANCE


class _Batch:
    def __init__(self, asked_at: datetime, ended: str, ended_at: datetime) -> None:
        self.now = timezone.now()
        self.asked_at, self.ended, self.ended_at = asked_at, ended, ended_at
        installation = Installation.get()
        self.first_ran_at, self.synced_at = installation.first_ran_at, installation.synced_at
        self.is_behind_list = asked_at < (installation.newest_list_at or asked_at)
        self.new: list[Consent] = []
        self.changes: list[Change] = []

    def merge(self, listing: Listing, end_user: EndUser, held: list[Consent]) -> None:
        held = [self._hear_announcement(consent) for consent in held]
        matches, unmatched = _match(listing.consents, held)
        if is_overtaken(self.asked_at, by=end_user.last_checked_at(self.synced_at)):
            # A later question has been answered. All that this reply can add is a term that is later still.
            matches = [(row, consent) for row, consent in matches if self._is_later_term(row, consent)]
            unmatched = []
        else:
            end_user.checked_at, end_user.check_failed = self.asked_at, False
            end_user.unreadable_rows, end_user.is_behind_list = listing.unreadable, self.is_behind_list

        matches = forgotten.keep_erased(end_user, matches, self.asked_at)
        sightings = [self._merge_row(row, consent) for row, consent in matches]
        addresses.take_from_rows(end_user, sightings, self.asked_at)
        for consent in unmatched:
            if not listing.may_hide(consent.arrangement_id, consent.institution_id, consent.created_at):
                self._apply(consent, NotListed(self.asked_at))

    def _merge_row(self, row: WireConsent, held: Consent | None) -> Sighting:
        if held is None:
            evidence = FirstListed(row, self.first_ran_at, is_end_announced=row.arrangement_id == self.ended)
            outcome = transition(None, evidence, self.now)
            self.new.append(outcome.consent)
            self.changes += outcome.changes
            return Sighting.on(row)
        term = terms.term_of(row, held, self.asked_at)
        consent = self._apply(held, Listed(row, self.asked_at))
        was_adopted = consent.end_user_email == row.end_user_email
        previous_email = held.end_user_email if was_adopted else row.end_user_email
        is_age_unknown = not was_adopted or not held.end_user_email
        return Sighting.on(row, previous_email, term is not Term.SAME, is_age_unknown)

    def _hear_announcement(self, held: Consent) -> Consent:
        return self._apply(held, EndAnnounced(self.ended_at)) if held.arrangement_id == self.ended else held

    def _apply(self, held: Consent, evidence: Evidence) -> Consent:
        outcome = transition(held, evidence, self.now)
        saving.save(held, outcome)
        self.changes += outcome.changes
        return outcome.consent

    def _is_later_term(self, row: WireConsent, held: Consent | None) -> bool:
        return held is not None and terms.term_of(row, held, self.asked_at) is Term.LATER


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
