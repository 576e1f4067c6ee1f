"""Who waits for whom. Lock people first, then a batch, and last the audit chain, which `audit.append` takes.

SQLite has one lock, which every transaction takes as it begins, so only PostgreSQL tells these apart.
"""

import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar

from django.db import connection, transaction

from . import stalls
from .consent import EndUser

T = TypeVar("T")

MOST_IN_A_TURN = 100


@contextmanager
def lock_people(end_user_ids: Iterable[str]) -> Iterator[dict[str, EndUser]]:
    """A transaction that may change these people, their consents and all that belongs to those.

    Name them all at once, and read what you change only after this. Never call Fiskil inside it.
    """
    with transaction.atomic():
        in_order = EndUser.objects.filter(pk__in=list(end_user_ids)).order_by("pk")
        yield {end_user.pk: end_user for end_user in in_order.select_for_update(no_key=True)}


@contextmanager
def lock_or_add_people(end_user_ids: list[str]) -> Iterator[dict[str, EndUser]]:
    """As `lock_people`, when some may be new to the copy and so have no row yet."""
    with transaction.atomic():
        EndUser.objects.bulk_create(
            (EndUser(id=each) for each in sorted(end_user_ids)), ignore_conflicts=True
        )
        with lock_people(end_user_ids) as people:
            yield people


@contextmanager
def lock_name(name: str) -> Iterator[None]:
    """A transaction that waits for others with this name. It is for what has no row to lock."""
    with transaction.atomic():
        if connection.vendor == "postgresql":
            stalls.wait_in_turns(f"SELECT pg_advisory_xact_lock({zlib.crc32(name.encode())})")
        yield


def writing() -> AbstractContextManager[None]:
    """Deprecated, and unused. A transaction that waits for any other `writing()`."""
    return lock_name("writing")


@contextmanager
def leaving_a_gap() -> Iterator[None]:
    """For each of many writes in a row. SQLite's lock has no queue, so other writes need gaps."""
    started = time.monotonic()
    yield
    if connection.vendor == "sqlite":
        time.sleep(min((time.monotonic() - started) / 3, 0.1))


def in_turns(items: list[T]) -> Iterator[list[T]]:
    """A few at a time, each for a transaction of its own, so that thousands do not hold everybody else up."""
    for start in range(0, len(items), MOST_IN_A_TURN):
        with leaving_a_gap() if start else nullcontext():
            yield items[start : start + MOST_IN_A_TURN]
