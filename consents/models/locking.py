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
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [WRITE_LOCK])
        yield
