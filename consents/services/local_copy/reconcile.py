"""Reads Fiskil's whole list into the copy."""

import json
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import Q
from django.utils import timezone

from consents.fiskil import Client, FiskilError, Listing, TooLarge
from consents.fiskil.pacing import Pacer
from consents.fiskil.wire import owner_of, read_listing
from consents.models import Consent, EndUser, Installation, Job, Standing, statistics
from consents.services import fiskil_calls

from . import merge, names

BATCH_ROWS = 200
# Up to this size, the whole list can be read while a request waits.
SMALL_LIST = 2000
MAX_UNREADABLE_IDS = 200

Progress = Callable[[int, int], None]  # Rows read, and rows saved.


def sync(progress: Progress = lambda read, saved: None) -> Installation:
    """Safe to interrupt: each batch commits whole, and a repeat changes nothing twice."""
    _absorb(fiskil_calls.client().all_consent_pages(Pacer()), timezone.now(), progress)
    statistics.analyze(connection)
    return Installation.get()


def run(job: Job) -> datetime:
    sync()
    names.read_all()
    return timezone.now() + timedelta(minutes=settings.RECONCILE_MINUTES)


def is_fresh(installation: Installation) -> bool:
    synced_at = installation.synced_at
    return synced_at is not None and timezone.now() - synced_at < timedelta(seconds=settings.FRESH_SECONDS)


def while_waiting(until: float) -> bool:
    """Whether the copy now holds all that Fiskil lists. False for a long list, or during an outage."""

    def read(fiskil: Client) -> list[Any]:
        rows: list[Any] = []
        for page in fiskil.all_consent_pages():
            rows += page
            if len(rows) > SMALL_LIST:
                raise TooLarge("The list is too long to read now")
        return rows

    if Installation.get().synced_rows > SMALL_LIST:
        return False
    asked_at = timezone.now()
    try:
        _absorb([fiskil_calls.ask(read, until)], asked_at, lambda read, saved: None)
    except FiskilError:
        return False
    return True


def _absorb(pages: Iterable[list[Any]], asked_at: datetime, progress: Progress) -> None:
    # One consent's old and new rows can be pages apart, so the list is first sorted by end user, in a
    # nameless temporary file. Each end user is then updated exactly as by a visit.
    with closing(sqlite3.connect("")) as spool:
        spool.execute("CREATE TABLE listed (owner TEXT, row TEXT)")
        read = saved = unreadable = 0
        unreadable_ids: set[str] = set()
        for page in pages:
            spool.executemany(
                "INSERT INTO listed VALUES (?, ?)", ((owner_of(row), json.dumps(row)) for row in page)
            )
            read += len(page)
            progress(read, saved)
        for batch in _batches(spool.execute("SELECT owner, row FROM listed ORDER BY owner")):
            unreadable += sum(listing.unreadable for listing in batch)
            _note_unreadable_ids(batch, unreadable_ids)
            _save([listing for listing in batch if listing.end_user_id], asked_at)
            saved += sum(len(listing.consents) for listing in batch)
            progress(read, saved)
    _mark_the_rest_unlisted(asked_at)
    Installation.note(
        synced_at=asked_at,
        synced_rows=read,
        unreadable_rows=unreadable,
        unreadable_ids=sorted(unreadable_ids),
        vanished=_vanished(),
    )


def _note_unreadable_ids(batch: list[Listing], ids: set[str]) -> None:
    """A blank id stands for any consent, and so for all those past the limit."""
    for listing in batch:
        for row in listing.unreadable_rows:
            ids.add(row.arrangement_id if len(ids) < MAX_UNREADABLE_IDS else "")


def _batches(rows: Iterable[tuple[str, str]]) -> Iterator[list[Listing]]:
    batch, size = [], 0
    for owner, theirs in groupby(rows, key=lambda row: row[0]):
        batch.append(listing := read_listing(owner, (json.loads(row) for _, row in theirs)))
        size += len(listing.consents) + listing.unreadable
        if size >= BATCH_ROWS:
            yield batch
            batch, size = [], 0
    yield batch


def _save(listings: list[Listing], asked_at: datetime) -> None:
    started = time.monotonic()
    merge.apply(listings, asked_at)
    # SQLite's lock has no queue: without a gap, a waiting revocation might never get its turn.
    time.sleep(min((time.monotonic() - started) / 3, 0.1))


def _mark_the_rest_unlisted(asked_at: datetime) -> None:
    rest = EndUser.objects.filter(Q(checked_at__lt=asked_at) | Q(checked_at=None)).order_by("pk")
    last = ""
    while ids := list(rest.filter(pk__gt=last).values_list("pk", flat=True)[: BATCH_ROWS // 2]):
        _save([Listing(end_user_id) for end_user_id in ids], asked_at)
        last = ids[-1]


def _vanished() -> int:
    """How many current consents Fiskil no longer lists, if that is a hundred or a fifth of them."""
    current = Consent.objects.filter(standing__in=[Standing.CURRENT, Standing.REVOKING])
    missing = current.exclude(unlisted_since=None).count()
    return missing if missing and missing >= min(100, current.count() / 5) else 0
