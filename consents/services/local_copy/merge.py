"""Folds Fiskil's answers into our copy."""

from collections import defaultdict
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from consents.fiskil import Listing, WireConsent, WireEndUser
from consents.models import Consent, EndUser, Installation, writing
from consents.services.outgoing.publish import Change, publish

from . import transitions

# A check dated further ahead than this came from a wrong clock, and must not freeze the copy.
_CLOCK_TOLERANCE = timedelta(minutes=5)


def consents() -> QuerySet[Consent]:
    """With all that `status_of` reads."""
    return Consent.objects.select_related("revocation")


def apply(listings: list[Listing], asked_at: datetime, ended: str = "") -> None:
    """`ended` is an arrangement id that Fiskil has just told us has ended."""
    with writing():
        now = timezone.now()
        known_users = EndUser.objects.in_bulk([listing.end_user_id for listing in listings])
        listings = [
            each for each in listings if not _is_overtaken(known_users.get(each.end_user_id), asked_at, now)
        ]
        _save_end_users(listings, known_users, asked_at)
        batch = _Batch(now, asked_at, ended)
        held = defaultdict(list)
        for consent in consents().filter(end_user__in=[listing.end_user_id for listing in listings]):
            held[consent.end_user_id].append(consent)
        for listing in listings:
            batch.merge(listing, held[listing.end_user_id])
        Consent.objects.bulk_create(batch.new)
        publish(batch.changes)


def remember(found: list[WireEndUser]) -> None:
    """Keeps names and emails, which says nothing yet about their consents."""
    end_users = {each.id: EndUser(id=each.id, email=each.email.lower(), name=each.name) for each in found}
    with writing():
        EndUser.objects.bulk_create(
            end_users.values(), update_conflicts=True, update_fields=["email", "name"], unique_fields=["id"]
        )


class _Batch:
    def __init__(self, now: datetime, asked_at: datetime, ended: str) -> None:
        self.now, self.asked_at, self.ended = now, asked_at, ended
        self.first_ran_at = Installation.get().first_ran_at
        self.new: list[Consent] = []
        self.changes: list[Change] = []

    def merge(self, listing: Listing, held: list[Consent]) -> None:
        before = [_values(consent) for consent in held]
        unmatched = {(consent.arrangement_id, consent.institution_id): consent for consent in held}
        exact = [unmatched.pop((row.arrangement_id, row.institution_id), None) for row in listing.consents]
        for row, match in zip(listing.consents, exact, strict=True):
            if known := match or _pop_loose_match(unmatched, row):
                self.changes += transitions.seen_again(known, row, self.now, self.asked_at)
            else:
                prompted = row.arrangement_id == self.ended
                consent, history = transitions.first_seen(row, self.now, self.first_ran_at, prompted)
                self.new.append(consent)
                self.changes += history
        if not listing.unreadable:
            for consent in unmatched.values():
                self.changes += transitions.missing(consent, self.now)
        for consent, values in zip(held, before, strict=True):
            if changed := [name for name, value in _values(consent).items() if value != values[name]]:
                consent.save(update_fields=changed)


def _pop_loose_match(unmatched: dict[tuple[str, str], Consent], row: WireConsent) -> Consent | None:
    return next((unmatched.pop(key) for key in unmatched if row.could_be(*key)), None)


def _values(consent: Consent) -> dict[str, object]:
    return {name: value for name, value in vars(consent).items() if name != "_state"}


def _is_overtaken(end_user: EndUser | None, asked_at: datetime, now: datetime) -> bool:
    return bool(end_user and end_user.checked_at and asked_at < end_user.checked_at < now + _CLOCK_TOLERANCE)


def _save_end_users(listings: list[Listing], known: dict[str, EndUser], asked_at: datetime) -> None:
    end_users = []
    for listing in listings:
        end_user = known.get(listing.end_user_id) or EndUser(id=listing.end_user_id)
        _take_email(end_user, listing)
        end_user.checked_at, end_user.check_failed = asked_at, False
        end_user.unreadable_rows = listing.unreadable
        end_users.append(end_user)
    EndUser.objects.bulk_create(
        end_users,
        update_conflicts=True,
        update_fields=["email", "listed_email", "checked_at", "check_failed", "unreadable_rows"],
        unique_fields=["id"],
    )


def _take_email(end_user: EndUser, listing: Listing) -> None:
    """An address from the end user's own record stands until the one on their consents changes."""
    if with_email := [row for row in listing.consents if row.end_user_email]:
        listed = max(with_email, key=lambda row: row.precedence).end_user_email.lower()
        if not end_user.email or end_user.listed_email not in ("", listed):
            end_user.email = listed
        end_user.listed_email = listed
