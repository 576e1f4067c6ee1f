from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import Error as DatabaseError
from django.db import connection

from consentdash.config import databases
from consentdash.moving.move import Moved, Refused, move
from consentdash.moving.snapshot import StillRunning
from consents.display import wording
from consents.management.progress import progress_bar


class Command(BaseCommand):
    help = "Copies a stopped installation from SQLite into an empty PostgreSQL database, and verifies it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("url", metavar="URL", type=str.strip, help="postgres://user:password@host/name")

    def handle(self, url: str, **options: Any) -> None:
        original, target = _original(), _target(url)
        try:
            with progress_bar() as progress:
                moved = move(original, target, progress)
        except StillRunning:
            cause = (
                "The installation is still running. Stop `serve`, workers and anything else that has it open."
            )
        except Refused as refusal:
            cause = str(refusal)
        except DatabaseError as error:
            cause = f"The copy failed: {str(error).splitlines()[0]}."
        except OSError as error:
            cause = f"{original} could not be copied within the data folder: {error.strerror}."
        else:
            self._report(moved)
            return
        raise CommandError(f"{cause} Nothing was copied.")

    def _report(self, moved: Moved) -> None:
        rows = wording.count(sum(moved.rows_by_table.values()), "row")
        self.stdout.write(f"Copied {rows} in {len(moved.rows_by_table)} tables, and every count matches.")
        self.stdout.write(f"The audit chain verifies: {moved.audit_chain.dumps()}")
        if moved.left_behind:
            self.stdout.write(f"Left behind, as they are not ours: {', '.join(moved.left_behind)}")
        self.stdout.write(
            "Now set DATABASE_URL to the new database, keep the same secret key, and start `serve`."
        )


def _original() -> Path:
    if connection.vendor != "sqlite":
        raise CommandError(
            "The source must be SQLite, so leave DATABASE_URL as it was until the copy is done. "
            "Between two PostgreSQL databases, use pg_dump."
        )
    path = Path(connection.settings_dict["NAME"])
    if not path.is_file():
        raise CommandError(f"There is no database at {path}. Check CONSENTDASH_DATA_DIR.")
    return path


def _target(url: str) -> dict[str, Any]:
    try:
        target = databases.database(url)
    except ValueError as remedy:
        raise CommandError(f"URL is not valid: {remedy}.") from None
    if target["ENGINE"] != databases.POSTGRESQL:
        raise CommandError("The target must be PostgreSQL: postgres://user:password@host/name.")
    return target
