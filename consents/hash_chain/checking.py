"""Follows the chain, whether the rows come from the table or from a file."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from .hashing import GENESIS, HASHED_FIELDS, hash_of

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Checkpoint:
    count: int
    head: str

    def dumps(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def loads(cls, text: str) -> Self:
        match json.loads(text):
            case {"count": int(count), "head": str(head)} if count >= 0 and len(head.strip()) == len(GENESIS):
                return cls(count, head.strip().lower())
        raise ValueError("not a checkpoint")


START = Checkpoint(0, GENESIS)


@dataclass(frozen=True)
class Verdict:
    sound: Checkpoint  # How far the chain holds.
    problem: str = ""
    heading: str = "DAMAGED"  # Of the problem. A sound file can also be just a part of the chain.


class BadRow(Exception):
    """The message completes "Row 12 …". A source of rows raises this for one that it cannot read."""


def check(rows: Iterable[Row], checkpoint: Checkpoint | None = None, after: Checkpoint = START) -> Verdict:
    """Holds one row at a time, and stops at the first bad one. The rows must follow on from `after`."""
    sound = after
    try:
        for row in rows:
            _check_row(row, sound, checkpoint)
            sound = Checkpoint(row["seq"], row["hash"])
        if checkpoint and checkpoint.count > sound.count:
            raise BadRow(f"is missing: the checkpoint has {checkpoint.count} rows")
    except BadRow as problem:
        return Verdict(sound, f"Row {sound.count + 1} {problem}")
    return Verdict(sound)


def check_part(rows: Iterable[Row], sound: Checkpoint) -> Verdict:
    """For a file that lacks the row after `sound`. Each row that it does have must still match its hash."""
    gap, number = sound.count + 1, 0
    try:
        for row in rows:
            number = row["seq"]
            _check_own_hash(row)
            if number == gap:
                raise BadRow("is out of its place")
            number += 1
    except BadRow as problem:
        return Verdict(sound, f"Row {number} {problem}")
    return Verdict(sound, f"Row {gap} is missing", "INCOMPLETE")


def _check_own_hash(row: Row) -> None:
    if row["hash_version"] not in HASHED_FIELDS:
        raise BadRow("has an unknown hash version")
    if row["hash"] != hash_of(row):
        raise BadRow("does not match its hash")


def _check_row(row: Row, before: Checkpoint, checkpoint: Checkpoint | None) -> None:
    if row["seq"] != before.count + 1:
        raise BadRow("is missing")
    _check_own_hash(row)
    if row["previous_hash"] != before.head:
        raise BadRow("does not follow from the row before it")
    if checkpoint and checkpoint.count == row["seq"] and checkpoint.head != row["hash"]:
        raise BadRow("differs from the checkpoint: it or an earlier row was rewritten")
