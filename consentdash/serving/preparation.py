"""Gets the database and static files ready. Safe when several processes start together."""

import fcntl
import logging
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache

from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from . import storage

logger = logging.getLogger(__name__)

MIGRATION_LOCK = 0x736368656D61  # "schema"
SERVING_LOCK = "serving.lock"  # A file in the data folder.
_UNUSED_STATIC = ["htmx-2.js", "htmx-4*", "htmax*", "ext"]


def is_migrated() -> bool:
    """One query, because /readyz asks all day."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT app, name FROM django_migrations")
            return _migrations_on_disk() <= set(cursor.fetchall())
    except DatabaseError:
        if MigrationRecorder(connection).has_table():
            raise
        return False


def unknown_migrations() -> list[str]:
    """Those that a newer version has run here."""
    loader = MigrationLoader(connection)
    unknown = loader.applied_migrations.keys() - loader.disk_migrations.keys()
    return sorted(f"{app}.{name}" for app, name in unknown if app == "consents")


@cache
def _migrations_on_disk() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.nodes)


def migrate() -> None:
    # SQLite refuses at once, without waiting, when two processes both switch a new file to WAL.
    with _machine_lock():
        if not is_migrated():
            storage.refuse_emptied_database()
            with _database_lock():
                call_command("migrate", interactive=False, verbosity=0)
        storage.note_database()


def mark_as_serving() -> None:
    """Holds a shared lock until this process and its forks have ended, for `copy-database` to notice."""
    descriptor = os.open(settings.DATA_DIR / SERVING_LOCK, os.O_CREAT | os.O_RDWR, 0o600)
    fcntl.flock(descriptor, fcntl.LOCK_SH)


@cache
def check_for_a_copy() -> None:
    """Once, before the first request. The worker checks too, in case the database is not ready yet."""
    from consents.services.safeguards import control  # Needs Django to be set up.

    try:
        control.before_serving()
    except DatabaseError:
        logger.warning("Could not check where the database was last served")
    finally:
        connection.close()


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
    """Held by an open transaction on a second connection: a pooler would hand a session's lock to others."""
    if connection.vendor != "postgresql":
        yield
        return
    with closing(connection.copy()) as holder:
        holder.set_autocommit(False)
        if not _try_to_lock(holder):
            logger.info("Waiting for another process to finish migrating")
            while not _try_to_lock(holder):
                time.sleep(0.2)
        yield
        holder.rollback()


def _try_to_lock(holder: BaseDatabaseWrapper) -> bool:
    with holder.cursor() as cursor:
        cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [MIGRATION_LOCK])
        is_ours = bool(cursor.fetchone()[0])
    if not is_ours:
        holder.rollback()  # Processes that wait must not use up the pooler's connections.
    return is_ours
