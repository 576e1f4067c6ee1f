"""The columns of our own result file, which can be corrected and uploaded again."""

import re

from .header import HEADINGS, Column
from .sheets import Cell, Kind, Line

# What was plain from the first file, and would not be from its cells alone.
DOUBT, DATE_ORDER = "Doubt", "Date order"
OUTCOME = ("Result", "Why", "Matched end user", "Consents", "Revocations", "Batch")
OWN = ("Row", *HEADINGS.values(), *OUTCOME, DOUBT, DATE_ORDER)
TO_GO_AHEAD = " To go ahead with it, clear its Doubt cell."

_MADE_INERT = re.compile(r"'(?=[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_STORED_AS = re.compile(rf"The workbook stored (-?\d[\d:. e+-]*) as a ({'|'.join(Kind)})\.")


def is_ours(header: Line) -> bool:
    return {"Row", "Identifier", "Result", "Why", "Matched end user"} <= set(header.cells.values())


def place_of(heading: str, header: Line) -> int | None:
    return next((index for index, text in header.cells.items() if text == heading), None)


def columns_in(header: Line) -> dict[Column, int]:
    places = {column: place_of(heading, header) for column, heading in HEADINGS.items()}
    return {column: place for column, place in places.items() if place is not None}


def stored_as(cell: Cell) -> str:
    return f"The workbook stored {cell.text} as a {cell.kind}."


def as_first_read(line: Line, doubt_place: int | None) -> tuple[Line, str]:
    """The line with what its Doubt cell remembers, and any doubt about the whole row.

    A doubt about one cell lapses when that cell is corrected.
    """
    cells = {index: text[1:] if _MADE_INERT.match(text) else text for index, text in line.cells.items()}
    doubt = line.cell(doubt_place).text
    remembered = dict(_STORED_AS.findall(doubt))
    kinds = {index: remembered[text] for index, text in cells.items() if text in remembered}
    first_read = Line(line.number, cells, kinds | line.kinds, line.set_aside, line.width)
    return first_read, _STORED_AS.sub("", doubt).strip()
