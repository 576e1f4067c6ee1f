"""Gets the database and static files ready. Safe when several processes start together."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

MIGRATION_LOCK = 0x6D696772617465  # "migrate"
_UNUSED_STATIC = ["htmx-2.js", "htmx-4*", "htmax*", "ext"]


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def migrate() -> None:
    # SQLite refuses at once, without waiting, when two processes both switch a new file to WAL.
    with _machine_lock(), _database_lock():
        if not is_migrated():
            call_command("migrate", interactive=False, verbosity=0)


def collect_static() -> None:
    with _machine_lock():
        call_command("collectstatic", interactive=False, verbosity=0, ignore_patterns=_UNUSED_STATIC)


@contextmanager
def _machine_lock() -> Iterator[None]:
    with (settings.DATA_DIR / "start-up.lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def _database_lock() -> Iterator[None]:
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
    try:
        yield
    finally:
        connection.close()  # Releases the lock, whatever state the migration left the session in.
