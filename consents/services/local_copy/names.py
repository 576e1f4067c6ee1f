"""Keeps end users' names, which are on Fiskil's end-user records and not on consents, and finds them."""

import logging
import re
from contextlib import suppress
from functools import partial
from itertools import chain, product

from django.conf import settings
from django.core.cache import cache
from django.db import connection
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Left

from consents import typed_text
from consents.audit import Action
from consents.audit.record import head
from consents.fiskil import Client, FiskilError, WireEndUser
from consents.fiskil.pacing import Pacer
from consents.models import AuditEntry, EndUser, NameWord
from consents.models.locking import leaving_a_gap, lock_people
from consents.services import fiskil_calls

from .short_lists import read_up_to

logger = logging.getLogger(__name__)

BATCH = 200
# Up to this many end users, their whole list can be read while a search waits.
SMALL_LIST = 2000
MOST_NEWCOMERS = 50  # For one search. The next goes on from there.
MOST_TYPED_WORDS = 6
MOST_GAPS_TRIED = 3
LONGEST_RUN = 60
LONGEST_NAME = 300  # Characters past this are not searchable.

_FRESH = "names-are-fresh"
_READ_UP_TO = "names-read-up-to"  # An audit row. Whoever had a consent by then has had their name read.


def index(end_users: list[EndUser]) -> None:
    """Call in the transaction that changes or erases their names."""
    NameWord.objects.filter(end_user__in=end_users).delete()
    NameWord.objects.bulk_create(
        NameWord(end_user=end_user, word=word)
        for end_user in end_users
        for word in words_to_index(end_user.name) | run_together(end_user.name)
    )


def words_to_index(name: str) -> set[str]:
    """Also splits at apostrophes and stops, so that "O Brien" and "Brien" find O'Brien."""
    whole = typed_text.plain(name[:LONGEST_NAME])
    in_pieces = re.sub(r"['.]", " ", whole)
    return {*typed_text.name_words(whole), *typed_text.name_words(in_pieces)}


def run_together(name: str) -> set[str]:
    """Ana De Silva gives anadesilva and desilva, so that a name can be typed without its spaces."""
    words = typed_text.name_words(name[:LONGEST_NAME])
    return {"".join(words[start:])[:LONGEST_RUN] for start in range(len(words) - 1)}


def matching(typed: str) -> list[QuerySet[NameWord]]:
    """A query for each way to read what was typed, because "De Silva" may be stored as DeSilva."""
    words = typed_text.name_words(typed)[:MOST_TYPED_WORDS]
    gaps = max(len(words) - 1, 0)
    spacings = product((" ", ""), repeat=gaps) if gaps <= MOST_GAPS_TRIED else [(" ",) * gaps, ("",) * gaps]
    readings = ("".join(chain(*zip(words, (*spacing, ""), strict=False))) for spacing in spacings)
    return [_with_words(reading.split()) for reading in readings]


def _with_words(typed: list[str]) -> QuerySet[NameWord]:
    """A row for each end user whose name has a word that starts with each of these."""
    # The longest word narrows the search most, so that is the one to look up in the index.
    words = sorted(typed, key=len, reverse=True)
    if not words:
        return NameWord.objects.none()
    found = NameWord.objects.filter(starts_with("word", words[0]))
    for word in words[1:]:
        same_name = NameWord.objects.filter(end_user=OuterRef("end_user"))
        # With `starts_with`, PostgreSQL would first read everybody who has this word, however common it is.
        found = found.filter(Exists(same_name.alias(start=Left("word", len(word))).filter(start=word)))
    return found


def starts_with(field: str, start: str) -> Q:
    # SQLite's LIKE ignores case, and so cannot use an index.
    if connection.vendor == "sqlite":
        return Q(**{f"{field}__gte": start, f"{field}__lt": start + "\U0010ffff"})
    return Q(**{f"{field}__startswith": start})


def read_all() -> None:
    """Names are only for display and search, so a failure waits for the next reconciliation."""
    last_row, _ = head()
    try:
        for page in fiskil_calls.client().all_end_user_pages(Pacer()):
            _keep(page)
        cache.set(_READ_UP_TO, last_row, timeout=None)
    except FiskilError as error:
        logger.warning("End users' names could not be read: %s", error)


def while_waiting(until: float) -> bool:
    """Whether the copy now holds every name. False for a long list, or during an outage."""
    if cache.get(_FRESH):
        return True
    last_row, _ = head()
    with suppress(FiskilError):
        _keep(fiskil_calls.ask(lambda fiskil: read_up_to(SMALL_LIST, fiskil.all_end_user_pages()), until))
        cache.set(_FRESH, True, settings.FRESH_SECONDS)
        cache.set(_READ_UP_TO, last_row, timeout=None)
        return True
    return False


def read_newcomers(until: float) -> bool:
    """Reads the names of those who have given a consent since all were read. False if any are left."""
    if (last_row := cache.get(_READ_UP_TO)) is None:
        return False
    is_nameless = Exists(EndUser.objects.filter(pk=OuterRef("end_user_id"), name="", forgotten_at=None))
    grants = AuditEntry.objects.filter(is_nameless, action=Action.GRANTED, seq__gt=last_row).order_by("seq")
    newcomers = list(grants.values_list("seq", "end_user_id")[: MOST_NEWCOMERS + 1])
    with suppress(FiskilError):
        for seq, end_user_id in newcomers[:MOST_NEWCOMERS]:
            if record := fiskil_calls.ask(partial(Client.end_user, end_user_id=end_user_id), until):
                _keep([record])
            cache.set(_READ_UP_TO, seq, timeout=None)
        return len(newcomers) <= MOST_NEWCOMERS
    return False


def _keep(records: list[WireEndUser]) -> None:
    for start in range(0, len(records), BATCH):
        names = {record.id: record.name for record in records[start : start + BATCH] if record.name}
        if not _renamed(names):
            continue
        with leaving_a_gap(), lock_people(names):
            renamed = _renamed(names)
            EndUser.objects.bulk_update(renamed, ["name"])
            index(renamed)


def _renamed(names: dict[str, str]) -> list[EndUser]:
    """The people in the copy whose name has changed, each holding the new one and not yet saved."""
    known = EndUser.objects.filter(pk__in=names, forgotten_at=None).only("name")
    changed = [end_user for end_user in known if end_user.name != names[end_user.pk]]
    for end_user in changed:
        end_user.name = names[end_user.pk]
    return changed
