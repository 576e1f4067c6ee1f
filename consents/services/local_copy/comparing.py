"""Finds the people for whom Fiskil's list holds no news, so that a reconciliation need not merge them.

Since yesterday, the app has fetched Ana's transactions, and nothing else has happened. Her row differs from
the copy only in `last_accessed`. We write that and the time of the check, together with everybody else's.
Where it cannot tell, this leaves a person to be merged, which is slower but always right.
"""

from collections import defaultdict
from datetime import datetime
from itertools import chain
from operator import attrgetter
from typing import Any

from django.db import connection

from consents.fiskil import Listing, WireConsent
from consents.models import Consent, EndUser, Revocation, Standing
from consents.models.locking import lock_people
from consents.models.revocation import load_revocations
from consents.services.outgoing.mail_schedule import next_reminder

from .transitions.terms import LISTS

ROWS_IN_AN_UPDATE = 1000

# `bulk_update` builds one large CASE, which takes longer than all the rest of a reconciliation.
_SET_LAST_ACCESSED = """
    UPDATE consents_consent SET last_accessed = used.column2
    FROM (VALUES {}) AS used WHERE id = used.column1"""
_NOT_COMPARED = ("changed_at", "quiet_since", "first_seen_at", "earlier_expiries")
_compared = attrgetter(*(name for name in WireConsent.model_fields if name != "last_accessed"))


def save_those_without_news(listings: list[Listing], asked_at: datetime) -> list[Listing]:
    """Gives back the others."""
    with lock_people(listing.end_user_id for listing in listings) as people:
        known = {pk for pk, end_user in people.items() if _has_whole_older_copy(end_user, asked_at)}
        stored: dict[str, dict[tuple[str, str], Consent]] = defaultdict(dict)
        consents = list(Consent.objects.filter(end_user__in=known).defer(*_NOT_COMPARED))
        load_revocations(consents)
        for consent in consents:
            stored[consent.end_user_id][_key(consent)] = consent
        same = {
            listing.end_user_id: listing
            for listing in listings
            if listing.end_user_id in known and not has_news(listing, stored[listing.end_user_id], asked_at)
        }
        rows = (row for listing in same.values() for row in listing.consents)
        _save_last_accessed([(row, stored[row.end_user_id][_key(row)]) for row in rows])
        EndUser.objects.filter(pk__in=same).update(checked_at=asked_at, check_failed=False)
    return [listing for listing in listings if listing.end_user_id not in same]


def has_news(listing: Listing, stored: dict[tuple[str, str], Consent], asked_at: datetime) -> bool:
    rows = {_key(row): row for row in listing.consents}
    if listing.unreadable or rows.keys() - stored.keys() or any(map(_is_pending, stored.values())):
        return True
    return not all(
        _is_unchanged(rows[key], consent, asked_at) if key in rows else consent.unlisted_since
        for key, consent in stored.items()
    )


def _has_whole_older_copy(end_user: EndUser, asked_at: datetime) -> bool:
    return (
        end_user.checked_at is not None and end_user.checked_at <= asked_at and not end_user.unreadable_rows
    )


def _key(consent: Consent | WireConsent) -> tuple[str, str]:
    return consent.arrangement_id, consent.institution_id


def _is_pending(consent: Consent) -> bool:
    """It waits for a reply, so even the same row again can decide something."""
    revocation = consent.revocation
    is_unconfirmed = revocation and (revocation.state != Revocation.State.CONFIRMED or revocation.must_resend)
    return bool(is_unconfirmed or consent.needs_recheck or consent.end_announced_at)


def _is_unchanged(row: WireConsent, consent: Consent, asked_at: datetime) -> bool:
    given_as_empty = {name for name in LISTS if name in row.model_fields_set and not getattr(row, name)}
    return (
        _compared(row) == _compared(consent)
        and given_as_empty <= set(consent.empty_lists)
        and bool(row.last_consent or row.expires_at)  # Without either, it could be another term's row.
        and consent.missed_at is None
        and consent.unlisted_since is None
        and row.is_live(asked_at) == (consent.standing == Standing.CURRENT)
        and consent.remind_at == next_reminder(consent)  # The operator can change the reminder days.
    )


def _save_last_accessed(pairs: list[tuple[WireConsent, Consent]]) -> None:
    used = [
        (_for_database("id", consent.pk), _for_database("last_accessed", row.last_accessed))
        for row, consent in pairs
        if row.last_accessed and row.last_accessed != consent.last_accessed
    ]
    with connection.cursor() as cursor:
        for start in range(0, len(used), ROWS_IN_AN_UPDATE):
            batch = used[start : start + ROWS_IN_AN_UPDATE]
            values = ", ".join(["(%s, %s)"] * len(batch))
            cursor.execute(_SET_LAST_ACCESSED.format(values), list(chain.from_iterable(batch)))


def _for_database(field: str, value: Any) -> Any:
    return Consent._meta.get_field(field).get_db_prep_value(value, connection)  # type: ignore[union-attr]
