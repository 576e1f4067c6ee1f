import threading
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from django.db import connection, transaction

WRITE_LOCK = 0x636F6E73656E74  # "consent"
_turn = threading.Lock()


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


def in_turn() -> AbstractContextManager[object]:
    """For writes that come in floods. Enter it before the transaction, never inside one.

    SQLite has no queue: whoever finds it locked sleeps and tries again, ever less often. With only one
    thread of each process trying, the lock is neither left idle nor kept from a revocation.
    """
    return _turn if connection.vendor == "sqlite" else nullcontext()


@contextmanager
def _locked(number: int) -> Iterator[None]:
    # SQLite has one lock, which every transaction takes as it begins.
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [number])
        yield
