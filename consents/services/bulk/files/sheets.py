"""The form in which both kinds of file hand over what a person would see in them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from consents import typed_text

from .limits import MAX_ROWS, Budget

# The header must be among this many rows that are visible and not empty.
TOP_ROWS = 50
HIDDEN = "This row is hidden in the sheet, perhaps by a filter."
STRUCK = "This row has text that is struck through."
TOTALS = "This is a table's row of totals."
DISGUISED = "This row has a cell whose format hides or changes its text."
UNDER_A_NOTE = "This row is under a note, which may say not to revoke it."
SET_ASIDE = (HIDDEN, STRUCK, TOTALS, DISGUISED, UNDER_A_NOTE)
NO_RESULT = "#FORMULA WITH NO RESULT"  # The text of such a cell.
_UNTICKED = {"FALSE", "False", "false", "\u2610"}


class Kind(StrEnum):
    """How a workbook stored a cell, if not as text. It may no longer be what was typed."""

    NUMBER = "number"
    FORMATTED = "formatted number"  # Shown with other characters, as 123 can be shown as C00123.
    DATE = "date"  # Its text is in ISO form.


class Cell(NamedTuple):
    text: str = ""
    kind: str = ""


@dataclass(slots=True)
class SheetLine:
    number: int  # As the spreadsheet shows it.
    cells: dict[int, str]  # By column, from 0. Blank cells are left out.
    kinds: dict[int, str] = field(default_factory=dict)
    set_aside: str = ""  # Why a person would not count it as part of the list.
    width: int = 0  # In a text file, how many cells it has, blank ones included.

    def cell(self, index: int | None) -> Cell:
        return Cell() if index is None else Cell(self.cells.get(index, ""), self.kinds.get(index, ""))


@dataclass
class Sheet:
    name: str  # Blank for a text file.
    lines: list[SheetLine]
    is_too_long: bool = False  # Then only its top is kept.
    hidden_columns: list[int] = field(default_factory=list)

    @property
    def top(self) -> list[SheetLine]:
        return list(islice((line for line in self.lines if not line.set_aside), TOP_ROWS))

    def line(self, number: int) -> SheetLine | None:
        return next((line for line in self.lines if line.number == number), None)


@dataclass
class Book:
    sheets: list[Sheet]  # Those that are visible and not empty.
    inferred_encoding: str = ""


def sheet_of(name: str, lines: Iterable[SheetLine], budget: Budget) -> Sheet:
    """A row with nothing but unticked boxes is empty."""
    sheet = Sheet(name, [])
    for line in lines:
        if not _UNTICKED.issuperset(line.cells.values()):
            budget.spend(len(line.cells), sum(map(len, line.cells.values())))
            sheet.lines.append(line)
        if len(sheet.lines) > MAX_ROWS + TOP_ROWS:
            return Sheet(name, sheet.top or sheet.lines[:TOP_ROWS], is_too_long=True)
    return sheet


def is_blank(text: str) -> bool:
    return not (text.strip() if text.isascii() else typed_text.plain(text))


def letter_of(index: int) -> str:
    """A column as a spreadsheet names it: A, B, and after Z, AA."""
    before, last = divmod(index, 26)
    return (letter_of(before - 1) if before else "") + chr(ord("A") + last)
