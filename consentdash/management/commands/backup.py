import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from consents import clock
from consents.models import Job, Pause


class Command(BaseCommand):
    help = "Makes a checked copy of the SQLite database, which may be in use. It does not migrate first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="must not exist yet")

    def handle(self, file: Path, **options: Any) -> None:
        if connection.vendor != "sqlite":
            raise CommandError('This is PostgreSQL, so run: pg_dump -Fc -f backup.dump "$DATABASE_URL"')
        if "consents_audit" not in connection.introspection.table_names():
            raise CommandError("The database holds no installation. Check CONSENTDASH_DATA_DIR.")
        if os.path.lexists(file):
            raise CommandError(f"{file} already exists. Name a new file.", returncode=2)
        try:
            rows, is_marked = _copy_to(file)
        except (OSError, sqlite3.Error) as error:
            raise CommandError(
                f"No backup was made at {file}: {getattr(error, 'strerror', error)}."
            ) from None
        self.stdout.write(f"Copied to {file}, with {rows:,} audit rows. SQLite's integrity check passed.")
        if not is_marked:
            self.stdout.write("It is from an earlier version, so run `consentdash pause` after restoring it.")


def _copy_to(file: Path) -> tuple[int, bool]:
    # Under another name until it is checked, so that a file by this name is always a sound backup.
    with tempfile.TemporaryDirectory(dir=file.parent, prefix=f"{file.name}.", suffix=".partial") as folder:
        partial = Path(folder, "db.sqlite3")
        partial.touch(mode=0o600)
        with closing(sqlite3.connect(partial)) as copy:
            connection.connection.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # One file, with nothing beside it.
            is_marked = _mark(copy)
            [verdict] = copy.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                raise sqlite3.DatabaseError(f"the database is damaged ({' '.join(verdict.split())})")
            [rows] = copy.execute("SELECT count(*) FROM consents_audit").fetchone()
        partial.rename(file)
    return int(rows), is_marked


def _mark(copy: sqlite3.Connection) -> bool:
    """It starts paused, and reads Fiskil's list at once. A database from before pauses cannot be marked."""
    if Pause._meta.db_table not in connection.introspection.table_names():
        return False
    now = connection.ops.adapt_datetimefield_value(clock.now())
    with copy:
        copy.execute(
            "INSERT OR IGNORE INTO consents_pause (cause, detail, started_at, seen_at) VALUES (?, '', ?, ?)",
            [Pause.Cause.RESTORED.value, now, now],
        )
        copy.execute("UPDATE consents_job SET run_at = ? WHERE kind = ?", [now, Job.Kind.RECONCILE.value])
    return True
