"""A private copy of a stopped installation's SQLite files. SQLite itself never opens the originals."""

import fcntl
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings

from consentdash.serving.preparation import SERVING_LOCK

# After a crash, these hold changes that are not yet in the main file.
_SIDE_FILES = ("-wal", "-journal")


class StillRunning(Exception):
    pass


@contextmanager
def snapshot_of(original: Path) -> Iterator[Path]:
    """Nothing can use the original until the block ends."""
    with original.open("r+b") as database, (settings.DATA_DIR / SERVING_LOCK).open("a") as serving:
        try:
            # Every open SQLite connection holds a lock of this kind on the file.
            fcntl.lockf(database, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # An idle web server has no connection, but holds this one.
            fcntl.flock(serving, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise StillRunning from None
        with tempfile.TemporaryDirectory(prefix="snapshot-", dir=settings.DATA_DIR) as folder:
            snapshot = Path(folder) / "db.sqlite3"
            with snapshot.open("wb") as copy:
                shutil.copyfileobj(database, copy)  # Opening and closing it again would drop our lock.
            for suffix in _SIDE_FILES:
                if (side_file := Path(f"{original.resolve()}{suffix}")).exists():
                    shutil.copyfile(side_file, f"{snapshot}{suffix}")
            yield snapshot
