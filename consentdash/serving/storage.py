"""Refuses a database that is not the one the operator left here."""

from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import connection

from consentdash.config.environment import SettingError

LAST_DATABASE = "last-database"  # A file in the data folder.
_JOURNAL_MODE_AT, _WITHOUT_A_LOG = 18, b"\x01"  # In SQLite's file header.


def refuse_leftover_log() -> None:
    """SQLite would replay another database's log into a restored backup, and so damage it.

    A backup is marked as having no log until it is first opened, so call this before connecting.
    """
    # Closing a file drops all of this process's locks on it, SQLite's too.
    if connection.vendor != "sqlite" or connection.connection is not None:
        return
    path = connection.settings_dict["NAME"]
    with suppress(OSError), Path(path).open("rb") as file:
        file.seek(_JOURNAL_MODE_AT)
        if file.read(1) == _WITHOUT_A_LOG and Path(f"{path}-wal").stat().st_size:
            raise SettingError(
                f"{path}-wal is left over from another database, and the one beside it would be damaged "
                "by it: move the -wal and -shm files out of the folder"
            )


def refuse_emptied_database() -> None:
    """Serving it as new would forget every open request. Naming another database is taken as meant."""
    note = settings.DATA_DIR / LAST_DATABASE
    if not note.exists() or "consents_audit" in connection.introspection.table_names():
        return
    is_the_default = connection.settings_dict["NAME"] == settings.DATA_DIR / "db.sqlite3"
    if is_the_default or note.read_bytes() == _where():
        raise SettingError(
            "the database is empty, but this data folder has been used with one that was not: check "
            f"DATABASE_URL, or restore a backup. To start afresh on purpose, delete the file {note}"
        )


def note_database() -> None:
    note = settings.DATA_DIR / LAST_DATABASE
    if not note.exists() or note.read_bytes() != _where():
        note.write_bytes(_where())


def _where() -> bytes:
    parts = [connection.settings_dict[name] for name in ("USER", "HOST", "PORT", "NAME")]
    return " ".join(str(part) for part in parts if part).encode()
