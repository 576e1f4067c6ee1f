"""How much room SQLite has left. PostgreSQL's disk cannot be seen from here."""

import shutil
from pathlib import Path

from django.db import connection

LEAST_FREE_BYTES = 200 * 1024 * 1024


def sqlite_file() -> Path | None:
    return Path(connection.settings_dict["NAME"]) if connection.vendor == "sqlite" else None


def is_nearly_full() -> bool:
    file = sqlite_file()
    if not (file and file.exists()):
        return False
    return shutil.disk_usage(file).free < max(LEAST_FREE_BYTES, file.stat().st_size // 10)
