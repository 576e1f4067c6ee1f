"""Reads Fiskil's whole list into the copy."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

from django.conf import settings
from django.db import connection
from django.utils import timezone

from consents import clock
from consents.audit import Actor
from consents.fiskil import FiskilError, Listing
from consents.fiskil.pacing import Pacer
from consents.models import Consent, EndUser, Installation, Job, Standing, in_batches, statistics
from consents.models.locking import leaving_a_gap
from consents.services import fiskil_calls, pause

from . import comparing, first_import, future_times, keys, mass_changes, merge, names, refresh
from .ordering import is_overtaken
from .short_lists import read_up_to
from .spool import Spool

COMPARED_ROWS = 500  # Compared with the copy in one transaction.
BATCH_ROWS = 200  # Merged in one transaction.
# Up to this size, the whole list can be read while a request waits.
SMALL_LIST = 2000
MAX_UNREADABLE_IDS = 200
WHILE_CHANGES_ARE_HELD = timedelta(minutes=15)

Progress = Callable[[int, int], None]  # Rows read, and rows compared with the copy.


def sync(
    progress: Progress = lambda read, saved: None, full: bool = False, accepted_by: Actor | None = None
) -> Installation:
    """Safe to interrupt: each batch commits whole, and a repeat changes nothing twice.

    `full` merges everybody, whatever the comparison says. `accepted_by` lets a mass change through.
    """
    rows_before = Installation.get().synced_rows
    keys.require_trusted()
    _absorb(fiskil_calls.client().all_consent_pages(Pacer()), timezone.now(), progress, full, accepted_by)
    installation = Installation.get()
    if installation.synced_rows > 2 * rows_before:
        statistics.analyze(connection)
    return installation


def run(job: Job) -> datetime:
    interval = timedelta(minutes=settings.RECONCILE_MINUTES)
    if sync().held_changes:
        return clock.now() + min(interval, WHILE_CHANGES_ARE_HELD)
    names.read_all()
    return clock.now() + interval


def is_fresh(installation: Installation) -> bool:
    return refresh.is_recent(installation.synced_at)


def while_waiting(until: float) -> bool:
    """Whether the copy now holds all that Fiskil lists. False for a long list, or during an outage."""
    if Installation.get().synced_rows > SMALL_LIST:
        return False
    asked_at = timezone.now()
    try:
        keys.require_trusted(until)
        rows = fiskil_calls.ask(lambda fiskil: read_up_to(SMALL_LIST, fiskil.all_consent_pages()), until)
        return _absorb([rows], asked_at, lambda read, saved: None)
    except FiskilError:
        return False


def _absorb(
    pages: Iterable[list[Any]],
    asked_at: datetime,
    progress: Progress,
    full: bool = False,
    accepted_by: Actor | None = None,
) -> bool:
    """False if it held back a mass change."""
    first_import.begin()
    with closing(Spool()) as spool:
        for page in pages:
            if pause.start_if_clock_is_wrong():
                raise FiskilError("This machine's clock is over five minutes from Fiskil's, so set it right")
            spool.add(page)
            progress(spool.row_count, 0)
        spool.finish()

        reading, saved = _Reading(spool, asked_at, full), 0
        for listings in _batches(chain(spool.everybody(), _people_left_out(spool)), COMPARED_ROWS):
            saved += sum(len(listing.consents) + listing.unreadable for listing in listings)
            reading.save(listings)
            progress(spool.row_count, saved)
        is_believed = reading.tally.decide(accepted_by)
        if is_believed:
            reading.save_those_put_aside()
            reading.note_completion(spool.row_count)
    future_times.pull_back_all()
    first_import.count_reminders(Installation.get())
    Installation.note(vanished=_vanished())
    return is_believed


class _Reading:
    """Saves one complete reading of the list."""

    def __init__(self, spool: Spool, asked_at: datetime, full: bool) -> None:
        self.spool, self.asked_at, self.full = spool, asked_at, full
        self.tally = mass_changes.Tally(asked_at)
        self.unreadable_rows = 0
        self.unreadable_ids: set[str] = set()
        self.ownerless = Listing("")  # The rows that name nobody. They sort first.

    def save(self, listings: list[Listing]) -> None:
        """Each end user ends up exactly as after a visit, unless that would end or amend a consent."""
        for listing in listings:
            self._note_unreadable(listing)
        by_owner = {listing.end_user_id: listing for listing in listings}
        self.ownerless = by_owner.pop("", self.ownerless)
        if self.ownerless.unreadable:
            self._allow_for_ownerless(by_owner)
        to_merge = list(by_owner.values())
        if not self.full:  # Parsing the next rows leaves the gap that other writes need.
            to_merge = comparing.save_those_without_news(to_merge, self.asked_at)
        to_wait = self.tally.add(to_merge)
        self.spool.put_aside(to_wait)
        self._merge(listing for listing in to_merge if listing.end_user_id not in to_wait)

    def save_those_put_aside(self) -> None:
        for listings in _batches(self.spool.those_put_aside(), COMPARED_ROWS):
            if self.ownerless.unreadable:
                self._allow_for_ownerless({listing.end_user_id: listing for listing in listings})
            self._merge(listings)

    def _merge(self, listings: Iterable[Listing]) -> None:
        for batch in _batches(listings, BATCH_ROWS):
            with leaving_a_gap():
                merge.apply(batch, self.asked_at)

    def _allow_for_ownerless(self, listings: dict[str, Listing]) -> None:
        """Such a row is not an absence. It may be a consent of theirs, or what a visit could not read."""
        by_id = {row.arrangement_id: row for row in self.ownerless.unreadable_rows}
        stored = Consent.objects.filter(end_user__in=listings).values_list("end_user", "arrangement_id")
        for end_user_id, arrangement_id in stored:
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

    def note_completion(self, rows: int) -> None:
        if not is_overtaken(self.asked_at, by=Installation.last_synced_at()):
            Installation.note(
                synced_at=self.asked_at,
                synced_rows=rows,
                unreadable_rows=self.unreadable_rows,
                unreadable_ids=sorted(self.unreadable_ids),
            )


def _batches(listings: Iterable[Listing], rows: int) -> Iterator[list[Listing]]:
    batch, size = [], 0
    for listing in listings:
        batch.append(listing)
        size += len(listing.consents) or 1
        if size >= rows:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _people_left_out(spool: Spool) -> Iterator[Listing]:
    """The end users in the copy who have no row in the list."""
    everybody = (row["id"] for row in in_batches(EndUser.objects.values("id")))
    return (Listing(end_user_id) for end_user_id in everybody if spool.lacks(end_user_id))


def _vanished() -> int:
    """How many current consents Fiskil no longer lists, if that is a hundred or a fifth of them."""
    current = Consent.objects.filter(standing__in=[Standing.CURRENT, Standing.REVOKING])
    missing = current.exclude(unlisted_since=None).count()
    return missing if missing and missing >= min(100, current.count() / 5) else 0
