"""Reads the two files that an auditor is handed: an export and a checkpoint."""

import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, TextIO

from consents import user_files

from .checking import BadRow, Checkpoint, Row
from .hashing import COLUMNS, HASHED_FIELDS, plain

MAX_CHECKPOINT_BYTES = 4096
MAX_LINE = 10_000_000  # Characters. It bounds the memory that a file without line breaks can take.

_CSV_HEADER = re.compile(r'"?seq"?[,;\t]')
_HOW_TO_EXPORT = "Make one with `audit export --format jsonl`."


class WrongFile(Exception):
    """Nothing was checked, so this is no verdict on the chain."""


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        with path.open("rb") as file:
            return Checkpoint.loads(user_files.decode(file.read(MAX_CHECKPOINT_BYTES)))
    except OSError as error:
        raise WrongFile(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise WrongFile(
            f"{path} is not a checkpoint: it must hold one output of `audit checkpoint`, saved as UTF-8."
        ) from None


def read_export(path: Path) -> Iterator[Row]:
    try:
        with path.open("rb") as file:
            encoding = user_files.encoding_of(file.peek())
            # A byte that does not decode spoils only its own row, which is then named.
            with io.TextIOWrapper(file, encoding, errors="replace") as text:
                yield from _rows(text, path)
    except OSError as error:
        raise WrongFile(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise WrongFile(f"{path} is not text in UTF-8. If it is compressed, unpack it first.") from None


def _rows(text: TextIO, path: Path) -> Iterator[Row]:
    is_first = True
    for line_number, line in _filled_lines(text):
        if is_first:
            _refuse_other_files(line, path)
            is_first = False
        yield _row(line, line_number)
    if is_first:
        raise WrongFile(f"{path} is empty, so there is nothing to verify.")


def _filled_lines(text: TextIO) -> Iterator[tuple[int, str]]:
    for line_number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), start=1):
        if len(line) == MAX_LINE:
            raise BadRow(f"cannot be read: line {line_number} has over {MAX_LINE:,} characters")
        # Files that were joined have a byte-order mark at each seam, and old Windows tools add Ctrl-Z.
        if content := line.strip().strip("\ufeff\x1a"):
            yield line_number, content


def _refuse_other_files(first_line: str, path: Path) -> None:
    if _CSV_HEADER.match(first_line):
        raise WrongFile(f"{path} is a CSV export, which does not hold the exact values. {_HOW_TO_EXPORT}")
    if not first_line.startswith("{") or '"seq"' not in first_line:
        raise WrongFile(f"{path} is not an audit export, with one JSON object a line. {_HOW_TO_EXPORT}")


def _row(line: str, line_number: int) -> Row:
    try:
        row = json.loads(line, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError):
        raise BadRow(f"cannot be read: line {line_number} is cut short, or is not JSON") from None
    if not isinstance(row, dict) or any(type(row.get(name)) is not int for name in ("seq", "hash_version")):
        raise BadRow(f"cannot be read: line {line_number} has no whole numbers for seq and hash_version")
    if row["hash_version"] in HASHED_FIELDS:
        if missing := {*HASHED_FIELDS[row["hash_version"]], "hash"} - row.keys():
            raise BadRow(f"lacks the column {min(missing)} on line {line_number}")
        if added := row.keys() - COLUMNS:
            raise BadRow(f"has a column that no hash covers, {min(added)!a}, on line {line_number}")
        row["at"], row["occurred_at"] = _as_hashed(row["at"]), _as_hashed(row["occurred_at"])
    return row


def _as_hashed(moment: Any) -> Any:
    """JSON tools respell times. As in the table, the hash covers the instant."""
    with suppress(TypeError, ValueError, OverflowError):
        if (instant := datetime.fromisoformat(moment)).tzinfo:
            return plain(instant)
    return moment


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of two values for one name, a person might read the first while the hash covers the last."""
    values = dict(pairs)
    if len(values) < len(pairs):
        raise BadRow("names a column twice")
    return values
