"""Who waits for whom. Take `writing()` first and `writing_about()` second, never the other way round.

SQLite has one lock, which every transaction takes as it begins, so only PostgreSQL tells these apart.
"""

import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Model, QuerySet

WRITE_LOCK = 0x636F6E73656E74  # "consent"

Row = TypeVar("Row", bound=Model)


def writing() -> AbstractContextManager[None]:
    """A transaction that may write audit rows. Never call Fiskil inside one.

    The audit chain has one head, so such changes queue for it anyway. Taking that lock first means that
    each sees all that the last one did.
    """
    return _locked([WRITE_LOCK])


def writing_about(end_user_ids: Iterable[str]) -> AbstractContextManager[None]:
    """A transaction that changes what we know of these people: a few hundred at most, all named at once."""
    return _locked([_number(f"end user:{end_user_id}") for end_user_id in end_user_ids])


def writing_to(name: str) -> AbstractContextManager[None]:
    """A transaction that waits only for others with this name. It must write no audit row."""
    return _locked([_number(name)])


def unless_busy(rows: QuerySet[Row]) -> QuerySet[Row]:
    """Locks the rows that nobody else is changing. Waiting for the rest could deadlock with `writing()`."""
    return rows.select_for_update(skip_locked=True, no_key=True, of=["self"])


def keys_unless_busy(rows: QuerySet[Row]) -> set[Any]:
    """Locks as `unless_busy` does, and gives the keys of the rows that it locked."""
    return set(unless_busy(rows).values_list("pk", flat=True))


def _number(name: str) -> int:
    return zlib.crc32(name.encode())


@contextmanager
def _locked(numbers: list[int]) -> Iterator[None]:
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(unnest(%s::bigint[]))", [sorted(numbers)])
        yield


@contextmanager
def leaving_a_gap() -> Iterator[None]:
    """For each of many writes in a row. SQLite's lock has no queue, so other writes need gaps."""
    started = time.monotonic()
    yield
    if connection.vendor == "sqlite":
        time.sleep(min((time.monotonic() - started) / 3, 0.1))
