"""Lets a reconciliation pass over the people for whom a merge is known to change nothing.

A fingerprint covers both sides of such a merge: Fiskil's rows, and all that it reads from the copy. So any
other write to the copy spoils it, and no writer has to remember to.
"""

import hashlib
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection
from django.db.models import Func, Q, TextField
from django.utils import timezone

import consents
from consents.fiskil import Listing
from consents.models import LIST_LAG, Consent, EndUser, Fingerprint, Revocation, writing
from consents.models.locking import writing_about

from .. import merge
from ..plan import Question
from .spool import Listed

# An upgrade may read the same rows differently, so the first pass after one merges everybody. This is read at
# start-up, because the files can be replaced under a running worker.
_CODE_VERSION = hashlib.sha256(
    b"".join(module.read_bytes() for module in sorted(Path(consents.__file__).parent.rglob("*.py")))
).hexdigest()

_COLUMNS = [
    *(name for name in merge.END_USER_FIELDS if name != "checked_at"),
    *(f"consents__{field.name}" for field in Consent._meta.concrete_fields),
    *(f"consents__revocation__{field.name}" for field in Revocation._meta.concrete_fields),
]


class _AsOneText(Func):
    function = "JSON_ARRAY"
    output_field = TextField()

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        return self.as_sql(compiler, connection, template="ROW(%(expressions)s)::text")  # Quicker than JSON.


_EVERYBODY = EndUser.objects.order_by("pk", "consents__id").values_list(
    "pk", "consents__arrangement_id", _AsOneText(*_COLUMNS)
)


class _Stored(NamedTuple):
    """An end user, joined to one of their consents and its revocation."""

    arrangement_id: str | None  # None if they have no consent.
    values: str


def needing_a_merge(people: list[Listed]) -> list[Listed]:
    """This takes no lock, and parses nothing."""
    now = timezone.now()
    valid = Fingerprint.objects.filter(
        Q(valid_until=None) | Q(valid_until__gt=now),
        end_user__in=[listed.end_user_id for listed in people],
        end_user__checked_at__lte=now,  # A merge mends a time that came from a wrong clock.
    )
    known = dict(valid.values_list("end_user", "digest"))
    stored = _stored(list(known))
    return [
        listed
        for listed in people
        if listed.end_user_id not in known
        or known[listed.end_user_id] != _digest(listed, stored[listed.end_user_id])
    ]


def merge_and_take(people: list[tuple[Listed, Listing]], asked_at: datetime) -> None:
    """Merges each listing, which comes with the rows it was read from. Fingerprints those then at rest."""
    question, listings = Question(asked_at), [listing for _, listing in people]
    # Each merge's locks are taken here too, so that they also cover the readings before and after it.
    with writing_about(_ids(listings)):
        before = _stored(_ids(listings))
        unsaved = merge.apply_routine(listings, question)
        left = set(_ids(unsaved))
        _take([person for person in people if person[0].end_user_id not in left], before, asked_at)
    if unsaved:
        with writing(), writing_about(left):
            before = _stored(_ids(unsaved))
            merge.apply_in_full(unsaved, question)
            _take([person for person in people if person[0].end_user_id in left], before, asked_at)


def _ids(listings: list[Listing]) -> list[str]:
    return [listing.end_user_id for listing in listings]


def _take(people: list[tuple[Listed, Listing]], before: dict[str, list[_Stored]], asked_at: datetime) -> None:
    listings = [listing for _, listing in people]
    end_user_ids = _ids(listings)
    after = _stored(end_user_ids)
    at_rest = _answered_and_not_waiting(end_user_ids, asked_at)
    expiries = _coming_expiries(listings, asked_at)
    taken = [
        Fingerprint(pk=pk, digest=_digest(listed, after[pk]), valid_until=min(expiries[pk], default=None))
        for pk, (listed, _) in zip(end_user_ids, people, strict=True)
        if pk in at_rest and (after[pk] == before[pk] or _has_no_consents(before[pk]))
    ]
    Fingerprint.objects.bulk_create(
        taken, update_conflicts=True, update_fields=["digest", "valid_until"], unique_fields=["end_user"]
    )


def _stored(end_user_ids: list[str]) -> dict[str, list[_Stored]]:
    """As text, straight from the database. Making models of it would double the time of a pass."""
    stored: dict[str, list[_Stored]] = defaultdict(list)
    if end_user_ids:
        with connection.cursor() as cursor:
            cursor.execute(*_EVERYBODY.filter(pk__in=end_user_ids).query.sql_with_params())
            for end_user_id, arrangement_id, values in cursor.fetchall():
                stored[end_user_id].append(_Stored(arrangement_id, values))
    return stored


def _digest(listed: Listed, stored: list[_Stored]) -> str:
    rules = _CODE_VERSION, settings.REMINDER_DAYS
    lines = [repr(rules), *(row.values for row in stored), *listed.rows]
    return hashlib.blake2b("\n".join(lines).encode(), digest_size=16).hexdigest()


def _has_no_consents(stored: list[_Stored]) -> bool:
    """Then a merge takes the rows as they are, and a second merge has nothing to add."""
    return all(row.arrangement_id is None for row in stored)


def _answered_and_not_waiting(end_user_ids: list[str], asked_at: datetime) -> set[str]:
    """Those whose whole listing was read and used, and for whom no rule of evidence is counting the lag."""
    answered = EndUser.objects.filter(pk__in=end_user_ids, checked_at=asked_at, unreadable_rows=0)
    lately = asked_at - LIST_LAG
    waiting = Consent.objects.filter(
        Q(created_at__gte=lately)
        | Q(last_consent__gte=lately)
        | Q(missed_at__gte=lately)
        | Q(end_announced_at__gte=lately)
        | Q(disputed_at__isnull=False)
        | Q(held_request_json__is_settled=False)
        | Q(revocation__state=Revocation.State.OPEN)
        | Q(revocation__settled_at__gte=lately),
        end_user__in=end_user_ids,
    )
    return set(answered.values_list("pk", flat=True)) - set(waiting.values_list("end_user", flat=True))


def _coming_expiries(listings: list[Listing], asked_at: datetime) -> dict[str, list[datetime]]:
    """Once one of these has passed, the same rows mean something else."""
    held = Consent.objects.filter(end_user__in=[listing.end_user_id for listing in listings])
    listed = [(row.end_user_id, row.expires_at) for listing in listings for row in listing.consents]
    expiries = defaultdict(list)
    for end_user_id, expires_at in [*held.values_list("end_user", "expires_at"), *listed]:
        if expires_at and expires_at > asked_at:
            expiries[end_user_id].append(expires_at)
    return expiries
