"""The columns of our own result file, which can be corrected and uploaded again."""

import re
from collections.abc import Iterable
from contextlib import suppress

from .header import HEADINGS, key
from .limits import BadFile
from .sheets import Cell, Kind, SheetLine

# What was plain from the first file, and would not be from its cells alone.
DOUBT, DATE_ORDER, ORIGIN = "Doubt", "Date order", "First listed"
OUTCOME = ("Result", "Why", "Matched end user", "Consents", "Revocations", "Batch", DOUBT, DATE_ORDER, ORIGIN)
OWN = ("Row", *HEADINGS.values(), *OUTCOME)
OWN_BY_KEY = {key(heading): heading for heading in OWN}
TO_GO_AHEAD = " To go ahead with it, clear its Doubt cell."

_MADE_INERT = re.compile(r"'(?=[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_STORED_AS = re.compile(rf"The workbook stored (-?\d[\d:. e+-]*) as a ({'|'.join(Kind)})\.")
_WRITTEN_AS = re.compile(r"The ID is written (\S+)\.")
_ORIGIN = re.compile(r"BULK-\w{4}-\w{4}/\d{1,7}")


def places_in(header: SheetLine | None) -> dict[str, int]:
    """Where each of our headings first appears. Empty unless the file is a result."""
    headings = sorted(header.cells.items(), reverse=True) if header else []
    places = {OWN_BY_KEY[key(text)]: place for place, text in headings if key(text) in OWN_BY_KEY}
    return places if len(places.keys() & set(OUTCOME)) >= 3 else {}


def check_is_whole(header: SheetLine | None) -> None:
    places = places_in(header)
    if places and (lost := [each for each in ("Row", "Result", "Batch", DOUBT) if each not in places]):
        raise BadFile(
            f'This is the result of a batch, but without its column "{lost[0]}" we cannot tell which rows to '
            "leave alone. Download it again, or copy the people who are still to be revoked to a new list."
        )


def origin_of(line: SheetLine, places: dict[str, int]) -> str:
    """The batch and row that first had this request. Blank for a row that was added to the result."""
    origin, batch, row = (line.cell(places.get(each)).text.strip() for each in (ORIGIN, "Batch", "Row"))
    return next(filter(_ORIGIN.fullmatch, [origin.upper(), f"{batch.upper()}/{row}"]), "")


def stored_as(cell: Cell) -> str:
    return f"The workbook stored {cell.text} as a {cell.kind}."


def written_as(ids: Iterable[str]) -> list[str]:
    """A reminder of each id that a spreadsheet would change, as it makes 123 of 00123."""
    return [f"The ID is written {text}." for text in map(str.strip, ids) if _as_number(text) != text]


def as_first_read(line: SheetLine, places: dict[str, int]) -> tuple[SheetLine, str]:
    """The line with what its Doubt cell remembers, and any problem with the whole row.

    A problem with one cell lapses when that cell is corrected.
    """
    cells = {index: text[1:] if _MADE_INERT.match(text) else text for index, text in line.cells.items()}
    noted = line.cell(places[DOUBT]).text
    remembered = dict(_STORED_AS.findall(noted))
    kinds = {index: remembered[text] for index, text in cells.items() if text in remembered}
    first_read = SheetLine(line.number, cells, kinds | line.kinds, line.set_aside, line.width)
    typed = [first_read.cell(places.get(heading)).text.strip() for heading in HEADINGS.values()]
    for written in _WRITTEN_AS.findall(noted):
        if written not in typed and _as_number(written) in map(_as_number, typed):
            noted += f" The ID was {written}, and a spreadsheet may have changed it."
    return first_read, _WRITTEN_AS.sub("", _STORED_AS.sub("", noted)).strip()


def _as_number(text: str) -> str:
    with suppress(ValueError):
        return f"{float(text):.15g}"
    return text
