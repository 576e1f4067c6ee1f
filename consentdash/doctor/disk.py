"""Whether the disk has room, and whether SQLite's file is sound."""

import os
import tempfile

from django.conf import settings
from django.db import connection

from consents.services.console.disk import sqlite_file

from . import Problem, database_errors

TRIAL_BYTES = 1024 * 1024


def check_room() -> None:
    """With a file of its own, because a transaction that is rolled back never reaches the disk."""
    file = sqlite_file()
    folder = file.parent if file else settings.DATA_DIR
    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(os.urandom(TRIAL_BYTES))
            trial.flush()
            os.fsync(trial.fileno())
    except OSError as error:
        is_full = error.errno in database_errors.NO_ROOM
        remedy = database_errors.FULL_DISK if is_full else "check that the folder exists, and is ours"
        raise Problem(f"{remedy}: nothing can be written in {folder} ({error.strerror})") from None


def check_integrity() -> None:
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        [verdict] = cursor.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise Problem(f"{database_errors.DAMAGED_FILE}: {' '.join(verdict.split())}")
