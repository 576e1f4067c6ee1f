"""A line leaves the database only once it has been written to the file, synced, and read back from it."""

import gzip
import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import F, Q

from consents import audit
from consents.audit import Action, Actor
from consents.fiskil.fields import rfc3339
from consents.models import CollectionEvent, Installation, in_batches
from consents.models.locking import leaving_a_gap

BATCH = 500
_COLUMNS = ("id", "at", "recorded_at", "kind", "end_user_id", "institution_id", "consent_id", "named_id")

Progress = Callable[[str, int, int | None], None]  # The stage, its lines so far, and how many there are.


class Unreadable(Exception):
    """The file does not hold what was written to it."""


def archive(before: datetime, path: Path, by: Actor, progress: Progress) -> int:
    """Gives the number of lines. Raises OSError or Unreadable before any is removed."""
    if os.path.lexists(path):
        raise FileExistsError(path)
    # Under another name until it is whole, so that a file by this name is always a sound archive.
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f"{path.name}.", suffix=".partial") as partial:
        with gzip.open(partial, "wb") as file:
            count, digest = _digest(_written_to(file, before), lambda done: progress("Writing", done, None))
        partial.flush()
        os.fsync(partial.fileno())
        if _digest(_lines_in(Path(partial.name)), lambda done: progress("Checking", done, count)) != (
            count,
            digest,
        ):
            raise Unreadable
        os.link(partial.name, path)  # Unlike a rename, this fails if the name has been taken meanwhile.
    _sync_folder(path.parent)
    _announce(before, by, {"before": before, "file": path.name, "lines": count, "sha256": digest})
    _remove(path, lambda done: progress("Removing", done, count))
    return count


def _written_to(file: gzip.GzipFile, before: datetime) -> Iterator[bytes]:
    # A line that is still looking for its consent has yet to be counted in that consent's summary.
    old = CollectionEvent.objects.filter(at__lt=before, is_waiting=False).order_by("pk")
    of_consent = {
        "arrangement_id": F("consent__arrangement_id"),
        "institution": F("consent__institution_name"),
    }
    for row in in_batches(old.values(*_COLUMNS, **of_consent)):
        line = json.dumps(row, default=_as_text).encode() + b"\n"
        file.write(line)
        yield line


def _as_text(value: Any) -> str | None:
    return rfc3339(value) if isinstance(value, datetime) else str(value)


def _lines_in(path: Path) -> Iterator[bytes]:
    try:
        with gzip.open(path, "rb") as file:
            yield from file
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise Unreadable from None


def _digest(lines: Iterator[bytes], progress: Callable[[int], None]) -> tuple[int, str]:
    count, digest = 0, hashlib.sha256()
    while batch := list(islice(lines, BATCH)):
        digest.update(b"".join(batch))
        progress(count := count + len(batch))
    return count, digest.hexdigest()


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _announce(before: datetime, by: Actor, details: dict[str, Any]) -> None:
    """Before the first line goes, so that pages never present a log with lines missing as whole."""
    with transaction.atomic():
        if details["lines"]:
            Installation.objects.filter(Q(log_starts_at=None) | Q(log_starts_at__lt=before)).update(
                log_starts_at=before
            )
        audit.record(Action.COLLECTIONS_ARCHIVED, by, details=details)


def _remove(path: Path, progress: Callable[[int], None]) -> None:
    """By the ids in the file itself, so that a line which arrived meanwhile stays."""
    ids, removed = (json.loads(line)["id"] for line in _lines_in(path)), 0
    while batch := list(islice(ids, BATCH)):
        with leaving_a_gap():
            CollectionEvent.objects.filter(pk__in=batch).delete()
        progress(removed := removed + len(batch))
