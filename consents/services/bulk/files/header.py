"""Finds the header, and what each column holds."""

import re
from dataclasses import dataclass
from enum import StrEnum

from consents import typed_text

from .limits import BadFile
from .sheets import Cell, Line


class Column(StrEnum):
    """Each value is a field of `Entry`."""

    END_USER_ID = "end_user_id"
    EMAIL = "email"
    ARRANGEMENT_ID = "arrangement_id"
    IDENTIFIER = "identifier"  # Any of those three: the header does not say which.
    REFERENCE = "reference"
    RECEIVED = "received_at"
    DELETE_DATA = "delete_data"


HEADINGS = {
    Column.END_USER_ID: "End user ID",
    Column.EMAIL: "Email",
    Column.ARRANGEMENT_ID: "Arrangement ID",
    Column.IDENTIFIER: "Identifier",
    Column.REFERENCE: "Reference",
    Column.RECEIVED: "Date received",
    Column.DELETE_DATA: "Delete data",
}
DEFINITE = (Column.END_USER_ID, Column.EMAIL, Column.ARRANGEMENT_ID)
NAMING = (*DEFINITE, Column.IDENTIFIER)

_LONGEST_HEADING = 100
_ID = "(id|identifier)"
_WHOSE = "(customer|consumer|client|member|user|enduser|contact|primary)s?"
# Matched against the whole heading, in lower case and with only its letters and digits.
_SPELLINGS = {
    Column.END_USER_ID: f"(fiskil)?enduser{_ID}?s?|fiskil(user)?{_ID}s?",
    Column.EMAIL: f"({_WHOSE})?e?mail(addr|address|addresse)?s?",
    Column.ARRANGEMENT_ID: f"(cdr|fiskil|consent|sharing)?arrangement{_ID}?s?|consent{_ID}s?",
    Column.IDENTIFIER: f"({_WHOSE})?{_ID}s?|customer|consumer|user",
    Column.REFERENCE: "(our|your|staff)?(ref|reference|(ticket|case)(ref|reference)?)(no|number|id)?",
    Column.RECEIVED: "(date|time)?(request)?(received|recieved|requested)(at|on|date)?|(request)?date",
    Column.DELETE_DATA: "(data)?(delete|deletion)(my|their)?(data)?(election|elected|requested|request)?",
}


@dataclass(frozen=True)
class Header:
    line: Line
    columns: dict[Column, int]

    @property
    def ignored(self) -> list[str]:
        used = self.columns.values()
        return [str(cell).strip() for index, cell in self.line.cells.items() if index not in used]

    def is_repeated_by(self, line: Line) -> bool:
        """As where two lists were pasted one under the other."""
        return any(self._headings_over_names(line)) and all(
            meaning(cell) == meaning(self.line.cells.get(index, "")) for index, cell in line.cells.items()
        )

    def is_replaced_by(self, line: Line) -> bool:
        """As where a list with other columns was pasted above or below. Rule out a repeat first."""
        return any(heading in DEFINITE for heading in self._headings_over_names(line))

    def _headings_over_names(self, line: Line) -> list[Column]:
        """Only where the header's rows name a person: elsewhere, "Email" can be an ordinary value."""
        indexes = (index for column, index in self.columns.items() if column in NAMING)
        headings = (meaning(line.cells.get(index, "")) for index in indexes)
        return [heading for heading in headings if heading and heading in NAMING]


def meaning(cell: Cell) -> Column | None:
    if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING or "@" in cell:
        return None
    without_asides = re.sub(r"\(.*?\)|\[.*?\]", "", typed_text.fold(cell))
    key = re.sub(r"[\W_]", "", without_asides)
    return next((column for column, spelling in _SPELLINGS.items() if re.fullmatch(spelling, key)), None)


def likeness(line: Line) -> int:
    """How much the line looks like a header. Zero unless it has a column that names people."""
    meanings = {meaning(cell) for cell in line.cells.values()} - {None}
    if not meanings & set(NAMING):
        return 0
    return len(meanings) + (len(Column) if meanings & set(DEFINITE) else 0)


def find(top: list[Line]) -> Header | None:
    # A title such as "Emails" can look like a header too, but it fills fewer cells.
    possible = [line for line in top if likeness(line)]
    possible = [line for line in possible if not _has_email_as_a_value(line, possible, top)]
    line = max(possible, key=lambda each: (likeness(each), len(each.cells)), default=None)
    if line is None:
        return None
    candidates: dict[Column, list[int]] = {}
    for index, cell in line.cells.items():
        if column := meaning(cell):
            candidates.setdefault(column, []).append(index)
    # Beside a definite column, "ID" or "Customer" is some other system's.
    if candidates.keys() & set(DEFINITE):
        candidates.pop(Column.IDENTIFIER, None)
    return Header(line, {column: _choose(line, column, found) for column, found in candidates.items()})


def _has_email_as_a_value(line: Line, possible_headers: list[Line], top: list[Line]) -> bool:
    """As in a column that says how each person asked: it has a heading already, and holds no address."""
    naming = {index: column for index, cell in line.cells.items() if (column := meaning(cell)) in NAMING}
    if set(naming.values()) != {Column.EMAIL}:
        return False
    above = [each for each in possible_headers if each.number < line.number]
    has_heading = all(any(index in each.cells for each in above) for index in naming)
    has_email = any("@" in str(each.cells.get(index, "")) for each in top for index in naming)
    return has_heading and not has_email


def _choose(line: Line, column: Column, indexes: list[int]) -> int:
    """Between "Date" and "Date received", the one that we ask for. Otherwise there must be only one."""
    headings = {index: typed_text.plain(str(line.cells[index])) for index in indexes}
    exact = [index for index in indexes if headings[index].casefold() == HEADINGS[column].casefold()]
    if len(indexes) == 1:
        return indexes[0]
    if len(exact) == 1 and column not in NAMING:
        return exact[0]
    listed = " and ".join(f'"{heading}"' for heading in headings.values())
    raise BadFile(
        f"Row {line.number} has more than one column that could be {HEADINGS[column]}: {listed}. "
        "Remove or rename all but one."
    )
