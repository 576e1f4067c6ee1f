"""The form in which both kinds of file hand over their cells."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import NamedTuple

from consents import typed_text

# The header must be among this many rows that are not empty.
TOP_ROWS = 50


class Number(NamedTuple):
    """A workbook's numeric cell, which may no longer be what was typed into it."""

    value: float
    format: str


Cell = str | Number | date


class Line(NamedTuple):
    number: int  # As the spreadsheet shows it.
    cells: dict[int, Cell]  # By column, from 0. Blank cells are left out.


@dataclass(frozen=True)
class Sheet:
    name: str
    top: list[Line]
    rest: Iterator[Line]


def sheet_of(name: str, lines: Iterable[Line]) -> Sheet:
    filled = (line for line in lines if line.cells)
    return Sheet(name, list(islice(filled, TOP_ROWS)), filled)


def is_blank(text: str) -> bool:
    return not (text.strip() if text.isascii() else typed_text.plain(text))
