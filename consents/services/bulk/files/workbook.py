"""Excel workbooks. openpyxl is large, so this module is imported only when one arrives."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

import openpyxl  # It parses with defusedxml, which refuses entities, whenever that is installed.

from .limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, MAX_UNPACKING_RATIO, MEGABYTE, BadFile
from .sheets import Cell, Line, Number, Sheet, is_blank, sheet_of

LAST_ROW = 1_048_576  # Excel's own limit.
MAX_SHEETS = 50


def open_sheets(content: bytes) -> list[Sheet]:
    """Those that are not hidden."""
    with _refusing_damage():
        _check_archive(content)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    if len(book.worksheets) > MAX_SHEETS:
        raise BadFile(f"The workbook has more than {MAX_SHEETS} sheets. Copy the list to one of its own.")
    return [sheet_of(each.title, _lines(each)) for each in book.worksheets if each.sheet_state == "visible"]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except BadFile:
        raise
    except Exception as error:  # openpyxl has no error of its own: a damaged file can raise anything.
        raise BadFile("The workbook is damaged. Open it and save it again, as .xlsx or CSV.") from error


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    if not any(member.filename.startswith("xl/") and member.filename.endswith(".xml") for member in members):
        raise BadFile("This is not an Excel workbook. In Numbers or LibreOffice, export it as .xlsx or CSV.")
    # zipfile never gives more than the size that a member declares.
    unpacked = sum(member.file_size for member in members)
    if unpacked > min(MAX_UNPACKED_BYTES, max(MAX_UNPACKING_RATIO * len(content), 2 * MEGABYTE)):
        raise BadFile(
            f"The workbook unpacks to {unpacked // MEGABYTE:,} MB, which is too large. The limit is "
            f"{MAX_UNPACKED_BYTES // MEGABYTE} MB, or {MAX_UNPACKING_RATIO} times the file's size. "
            "Save the list as CSV."
        )


def _lines(worksheet: Any) -> Iterator[Line]:
    # Some programs declare a sheet smaller than it is, which would cut the list short.
    worksheet.reset_dimensions()
    with _refusing_damage():
        for number, row in enumerate(worksheet.iter_rows(), 1):
            if number > LAST_ROW:
                raise ValueError("A row is numbered past the end of the sheet")
            cells = {index: _value(cell) for index, cell in enumerate(row[:MAX_COLUMNS])}
            yield Line(number, {index: cell for index, cell in cells.items() if cell != ""})


def _value(cell: Any) -> Cell:
    match cell.value:
        case None:
            return ""
        case bool(value):
            return str(value).upper()
        case int(value) | float(value):
            return Number(value, cell.number_format or "")
        case date() as value:
            return value
        case value:
            return "" if is_blank(str(value)) else str(value)
