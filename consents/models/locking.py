import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

WRITE_LOCK = 0x636F6E73656E74  # "consent"


@contextmanager
def writing() -> Iterator[None]:
    """A transaction with no other change beside it. Never call Fiskil inside one.

    The audit chain has one head, so changes queue for it anyway. Taking that lock first, as
    SQLite's immediate transactions do, leaves no lock order to get wrong.
    """
    with _locked(WRITE_LOCK):
        yield


@contextmanager
def writing_to(name: str) -> Iterator[None]:
    """A transaction that waits only for others with this name. It must write no audit row."""
    with _locked(zlib.crc32(name.encode())):
        yield


@contextmanager
def _locked(number: int) -> Iterator[None]:
    # SQLite has one lock, which every transaction takes as it begins.
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [number])
        yield
