"""From a file's bytes to its entries."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from . import cells, header, text_file
from .header import NAMING, Column, Header
from .limits import MAX_BYTES, MAX_ID_LENGTH, MAX_ROWS, TOO_LARGE, TOO_LONG, BadFile
from .sheets import Cell, Line, Number, Sheet

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_NEEDS_HEADER = "Head a column End user ID, Email or Arrangement ID, as in the template."


@dataclass(slots=True)
class Entry:
    """One row of the file."""

    number: int
    end_user_id: str = ""
    email: str = ""
    arrangement_id: str = ""
    identifier: str = ""
    was_number: bool = False  # A workbook held an id as a number, so zeros in front may have gone.
    reference: str = ""
    received_at: datetime | None = None
    delete_data: bool = False
    problem: str = ""


@dataclass(frozen=True)
class Contents:
    entries: list[Entry]
    remarks: list[str]  # What we skipped or inferred, for the preview.


class _Row(NamedTuple):
    number: int
    values: dict[Column, Cell]
    problem: str = ""


def read(content: bytes) -> Contents:
    """Raises BadFile. A fault in one row is that entry's `problem`."""
    if len(content) > MAX_BYTES:
        raise BadFile(TOO_LARGE)
    sheet, remarks = _open(content)
    lines = chain(sheet.top, sheet.rest)
    if found := header.find(sheet.top):
        remarks += _remarks_on(found, sheet)
        rows = _under_header(lines, found)
    else:
        rows = _single_column(lines)
    # All are counted before any is interpreted, so that a long file is refused quickly.
    counted = []
    for row in rows:
        counted.append(row)
        if len(counted) > MAX_ROWS:
            raise BadFile(TOO_LONG)
    if not counted:
        raise BadFile("The file lists nobody: it has a header and no rows.")
    return Contents([_entry(row) for row in counted], remarks)


def _open(content: bytes) -> tuple[Sheet, list[str]]:
    if content.startswith(_OLD_OFFICE):
        raise BadFile("This is an old .xls file, or has a password. Save it as .xlsx or CSV, without one.")
    if content.startswith(b"%PDF"):
        raise BadFile("This is a PDF. Save the list as CSV or .xlsx.")
    if content.startswith(_ZIP):
        from . import workbook

        sheets = [sheet for sheet in workbook.open_sheets(content) if sheet.top]
        sheet = _the_list_among(sheets)
        return sheet, [f'Only the sheet "{sheet.name}" was read.'] if len(sheets) > 1 else []
    sheet, encoding = text_file.open_sheet(content)
    remark = f"The file was read as {encoding}, which it does not state. Check any accented letters."
    return _the_list_among([sheet] if sheet.top else []), [remark] if encoding else []


def _the_list_among(sheets: list[Sheet]) -> Sheet:
    if not sheets:
        raise BadFile("The file is empty.")
    lists = [sheet for sheet in sheets if any(map(header.likeness, sheet.top))] or sheets
    if len(lists) > 1:
        names = ", ".join(f'"{sheet.name}"' for sheet in lists)
        raise BadFile(f"More than one sheet could be the list: {names}. Delete or hide all but one.")
    return lists[0]


def _remarks_on(found: Header, sheet: Sheet) -> list[str]:
    remarks = []
    if found.line is not sheet.top[0]:
        remarks.append(f"The header is in row {found.line.number}. What is above it was skipped.")
    if found.ignored:
        names = ", ".join(f'"{name[:40]}"' for name in found.ignored if "@" not in name)
        remarks.append(f"These columns were ignored: {names}.")
    return remarks


def _under_header(lines: Iterable[Line], found: Header) -> Iterable[_Row]:
    problem = ""  # Set while the lines belong to another list, whose columns mean other things.
    for line in lines:
        if line.number >= found.line.number and found.is_repeated_by(line):
            problem = ""
        elif found.is_replaced_by(line):
            problem = (
                f"This row is under a different header (row {line.number}) from the one that was used "
                f"(row {found.line.number}). Put every row under one header."
            )
        elif problem:
            yield _Row(line.number, {}, problem)
        elif line.number > found.line.number:
            values = {column: line.cells.get(index, "") for column, index in found.columns.items()}
            yield _Row(line.number, values)


def _single_column(lines: Iterable[Line]) -> Iterable[_Row]:
    for line in lines:
        if len(line.cells) > 1:
            raise BadFile(f"Row {line.number} has several columns, but no header names them. {_NEEDS_HEADER}")
        [cell] = line.cells.values()
        yield _Row(line.number, {Column.IDENTIFIER: cell})


def _entry(row: _Row) -> Entry:
    entry, values = Entry(row.number, problem=row.problem), row.values
    names = {column: values[column] for column in NAMING if values.get(column, "") != ""}
    for column, cell in names.items():
        setattr(entry, column, cells.as_text(cell)[:MAX_ID_LENGTH])
    entry.was_number = any(isinstance(cell, Number) for cell in names.values())
    # Each is read even after a problem, so that a row corrected from the result file has lost nothing else.
    with _noting_problem(entry):
        entry.reference = cells.as_reference(values.get(Column.REFERENCE, ""))
    with _noting_problem(entry):
        if not names:
            raise cells.BadCell("The row has no end user ID, email or arrangement ID.")
        for cell in names.values():
            cells.check_id(cell)
    with _noting_problem(entry):
        entry.received_at = cells.as_received(values.get(Column.RECEIVED, ""))
    with _noting_problem(entry):
        entry.delete_data = cells.as_election(values.get(Column.DELETE_DATA, ""))
    return entry


@contextmanager
def _noting_problem(entry: Entry) -> Iterator[None]:
    try:
        yield
    except cells.BadCell as problem:
        entry.problem = entry.problem or str(problem)
