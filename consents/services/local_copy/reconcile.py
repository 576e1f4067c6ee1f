"""Reads Fiskil's whole list into the copy."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

from django.conf import settings
from django.db import connection
from django.utils import timezone

from consents.fiskil import FiskilError, Listing
from consents.fiskil.pacing import Pacer
from consents.models import Consent, EndUser, Installation, Job, Standing, statistics, writing
from consents.services import fiskil_calls

from . import names, refresh
from .ordering import is_overtaken
from .whole_list import fingerprints
from .whole_list.short_lists import read_up_to
from .whole_list.spool import Listed, Spool

BATCH_ROWS = 200  # Saved under the write lock at a time.
COMPARED_ROWS = 1000
# Up to this size, the whole list can be read while a request waits.
SMALL_LIST = 2000
MAX_UNREADABLE_IDS = 200

Progress = Callable[[int, int], None]  # Rows read, and rows compared with the copy.


def sync(progress: Progress = lambda read, saved: None) -> Installation:
    """Safe to interrupt: each batch commits whole, and a repeat changes nothing twice."""
    reading = _absorb(fiskil_calls.client().all_consent_pages(Pacer()), timezone.now(), progress)
    if reading.has_merged:
        statistics.analyze(connection)
    return Installation.get()


def run(job: Job) -> datetime:
    sync()
    names.read_all()
    return timezone.now() + timedelta(minutes=settings.RECONCILE_MINUTES)


def is_fresh(installation: Installation) -> bool:
    return refresh.is_recent(installation.synced_at)


def while_waiting(until: float) -> bool:
    """Whether the copy now holds all that Fiskil lists. False for a long list, or during an outage."""
    if Installation.get().synced_rows > SMALL_LIST:
        return False
    asked_at = timezone.now()
    try:
        rows = fiskil_calls.ask(lambda fiskil: read_up_to(SMALL_LIST, fiskil.all_consent_pages()), until)
        _absorb([rows], asked_at, lambda read, saved: None)
    except FiskilError:
        return False
    return True


def _absorb(pages: Iterable[list[Any]], asked_at: datetime, progress: Progress) -> "_Reading":
    with closing(Spool()) as spool:
        for page in pages:
            spool.add(page)
            progress(spool.row_count, 0)
        spool.finish()

        reading, saved = _Reading(spool, asked_at), 0
        reading.begin()
        for people in _batches(chain(spool.everybody(), _people_left_out(spool)), COMPARED_ROWS):
            for batch in _batches(fingerprints.needing_a_merge(people), BATCH_ROWS):
                reading.save(batch)
            saved += sum(len(listed.rows) for listed in people)
            progress(spool.row_count, saved)
        reading.complete()
    Installation.note(vanished=_vanished())
    return reading


class _Reading:
    """Saves one complete reading of the list."""

    def __init__(self, spool: Spool, asked_at: datetime) -> None:
        self.spool, self.asked_at = spool, asked_at
        self.has_merged = False
        self.unreadable_rows = 0
        self.unreadable_ids: set[str] = set()
        self.ownerless = Listing("")  # The rows that name nobody. They sort first.

    def begin(self) -> None:
        """From here on, older news than this reading marks its end user as behind the list."""
        with writing():
            if not is_overtaken(self.asked_at, by=Installation.get().newest_list_at):
                Installation.note(newest_list_at=self.asked_at)

    def save(self, people: list[Listed]) -> None:
        listings = {listed.end_user_id: listed.read() for listed in people}
        for listing in listings.values():
            self._note_unreadable(listing)
        self.ownerless = listings.get("", self.ownerless)
        self._merge([(listed, listings[listed.end_user_id]) for listed in people if listed.end_user_id])

    def complete(self) -> None:
        """Dates everybody's copy with one write, once no older reply has slipped in after its turn."""
        behind = EndUser.objects.filter(is_behind_list=True, checked_at__lt=self.asked_at)
        while True:
            with writing():
                end_user_ids = list(behind.values_list("pk", flat=True)[: BATCH_ROWS // 2])
                if not end_user_ids:
                    self._note_completion()
                    return
            self._merge([(listed, listed.read()) for listed in map(self.spool.rows_of, end_user_ids)])

    def _merge(self, people: list[tuple[Listed, Listing]]) -> None:
        """Each end user is updated exactly as by a visit."""
        if not people:
            return
        started = time.monotonic()
        if self.ownerless.unreadable:
            self._allow_for_ownerless({listing.end_user_id: listing for _, listing in people})
        fingerprints.merge_and_take(people, self.asked_at)
        self.has_merged = True
        if connection.vendor == "sqlite":
            # Its lock has no queue: without a gap, a waiting revocation might never get its turn.
            time.sleep(min((time.monotonic() - started) / 3, 0.1))

    def _allow_for_ownerless(self, listings: dict[str, Listing]) -> None:
        """Such a row is not an absence. It may be a consent of theirs, or what a visit could not read."""
        by_id = {row.arrangement_id: row for row in self.ownerless.unreadable_rows}
        held = Consent.objects.filter(end_user__in=listings).values_list("end_user", "arrangement_id")
        for end_user_id, arrangement_id in held:
            if arrangement_id in by_id:
                listings[end_user_id].unreadable += 1
                listings[end_user_id].unreadable_rows.append(by_id[arrangement_id])
        counted = EndUser.objects.filter(pk__in=listings).values_list("pk", "unreadable_rows")
        for end_user_id, count in counted:
            listings[end_user_id].unreadable = max(listings[end_user_id].unreadable, count)

    def _note_unreadable(self, listing: Listing) -> None:
        """A blank id stands for any consent, and so for all those past the limit."""
        self.unreadable_rows += listing.unreadable
        for row in listing.unreadable_rows:
            has_room = len(self.unreadable_ids) < MAX_UNREADABLE_IDS
            self.unreadable_ids.add(row.arrangement_id if has_room else "")

    def _note_completion(self) -> None:
        if not is_overtaken(self.asked_at, by=Installation.last_synced_at()):
            Installation.note(
                synced_at=self.asked_at,
                synced_rows=self.spool.row_count,
                unreadable_rows=self.unreadable_rows,
                unreadable_ids=sorted(self.unreadable_ids),
            )


def _batches(people: Iterable[Listed], rows: int) -> Iterator[list[Listed]]:
    batch, size = [], 0
    for listed in people:
        batch.append(listed)
        size += len(listed.rows) or 1
        if size >= rows:
            yield batch
            batch, size = [], 0
    yield batch


def _people_left_out(spool: Spool) -> Iterator[Listed]:
    """The end users in the copy who have no row in the list."""
    everybody = EndUser.objects.order_by("pk").values_list("pk", flat=True)
    last = ""
    while end_user_ids := list(everybody.filter(pk__gt=last)[:COMPARED_ROWS]):
        yield from (Listed(end_user_id, []) for end_user_id in end_user_ids if spool.lacks(end_user_id))
        last = end_user_ids[-1]


def _vanished() -> int:
    """How many current consents Fiskil no longer lists, if that is a hundred or a fifth of them."""
    current = Consent.objects.filter(standing__in=[Standing.CURRENT, Standing.REVOKING])
    missing = current.exclude(unlisted_since=None).count()
    return missing if missing and missing >= min(100, current.count() / 5) else 0
