import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection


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
            rows = _copy_to(file)
        except (OSError, sqlite3.Error) as error:
            raise CommandError(
                f"No backup was made at {file}: {getattr(error, 'strerror', error)}."
            ) from None
        self.stdout.write(f"Copied to {file}, with {rows:,} audit rows. SQLite's integrity check passed.")


def _copy_to(file: Path) -> int:
    # Under another name until it is checked, so that a file by this name is always a sound backup.
    with tempfile.TemporaryDirectory(dir=file.parent, prefix=f"{file.name}.", suffix=".partial") as folder:
        partial = Path(folder, "db.sqlite3")
        partial.touch(mode=0o600)
        with closing(sqlite3.connect(partial)) as copy:
            connection.connection.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # One file, with nothing beside it.
            [verdict] = copy.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                raise sqlite3.DatabaseError(f"the database is damaged ({' '.join(verdict.split())})")
            [rows] = copy.execute("SELECT count(*) FROM consents_audit").fetchone()
        partial.rename(file)
    return int(rows)
