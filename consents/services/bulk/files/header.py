"""Finds the header, and what each heading means."""

import re
from enum import StrEnum

from consents import typed_text

from . import cells
from .sheets import SheetLine, letter_of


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
_ASIDE = re.compile(r"\(.*?\)|\[.*?\]")
_HARMLESS_ASIDES = {"", "s", "required", "optional", "yn", "yesno"}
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


def meaning(cell: str) -> Column | None:
    if len(cell) > _LONGEST_HEADING or "@" in cell:
        return None
    words = key(_ASIDE.sub("", typed_text.fold(cell)))
    return next((column for column, spelling in _SPELLINGS.items() if re.fullmatch(spelling, words)), None)


def key(text: str) -> str:
    return re.sub(r"[\W_]", "", typed_text.fold(text))


def asides(cell: str) -> set[str]:
    """What it has in brackets, which can change its meaning: "Delete (account)"."""
    return set(map(key, _ASIDE.findall(typed_text.fold(cell)))) - _HARMLESS_ASIDES


def name_of(index: int, heading: str, first_cell: str = "") -> str:
    """A column as a message can quote it, which is never by an email."""
    if heading and "@" not in heading:
        return f'"{heading[:60]}"'
    example = f' ("{first_cell[:60]}")' if first_cell and "@" not in first_cell else ""
    return f"column {letter_of(index)}{example}"


def likeness(line: SheetLine) -> int:
    """How much the line looks like a header. Zero unless it has a column that names people."""
    meanings = {meaning(cell) for cell in line.cells.values()} - {None}
    if not meanings & set(NAMING) or any(map(cells.is_email, line.cells.values())):
        return 0
    return len(meanings) + (len(Column) if meanings & set(DEFINITE) else 0)


def find(top: list[SheetLine]) -> SheetLine | None:
    """The first of the widest, because a title such as "Emails" can look like a header too."""
    possible = [line for line in top if likeness(line)]
    is_title = (
        len(possible) > 1 and possible[1] is top[top.index(possible[0]) + 1] and len(possible[0].cells) == 1
    )
    return max(possible[1:] if is_title else possible, key=lambda line: len(line.cells), default=None)


def is_repeat(line: SheetLine, header: SheetLine, columns: dict[Column, int]) -> bool:
    """As where two lists were pasted one under the other."""
    return bool(_headings_over_names(line, columns)) and all(
        meaning(cell) == meaning(above := header.cell(index).text) and asides(cell) == asides(above)
        for index, cell in line.cells.items()
    )


def is_another(line: SheetLine, columns: dict[Column, int]) -> bool:
    """As where a list with other columns was pasted above or below. Rule out a repeat first."""
    return any(heading in DEFINITE for heading in _headings_over_names(line, columns))


def is_note(line: SheetLine, columns: dict[Column, int], is_after_a_gap: bool) -> bool:
    """Such as "Do not revoke:" among the rows. It names nobody, and may speak for everybody under it."""
    is_label = any(text.strip().endswith(":") or cells.may_hold_back(text) for text in line.cells.values())
    if not (is_label or is_after_a_gap) or _headings_over_names(line, columns):
        return False
    names = {column: line.cell(columns.get(column)).text for column in NAMING}
    ids = [text for column, text in names.items() if column is not Column.EMAIL and len(text.split()) == 1]
    has_an_id = any(map(cells.could_name_somebody, ids)) if is_label else bool(ids)
    return not has_an_id and not any("@" in text for text in names.values())


def _headings_over_names(line: SheetLine, columns: dict[Column, int]) -> list[Column]:
    """Only where the rows name a person: elsewhere, "Email" can be an ordinary value."""
    headings = (meaning(line.cells.get(index, "")) for column, index in columns.items() if column in NAMING)
    return [heading for heading in headings if heading and heading in NAMING]
