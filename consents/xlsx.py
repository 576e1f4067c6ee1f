"""Writes a table as a workbook. Text stays text, so 00123 keeps its zeros and nothing is a formula."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import IO, Any

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ROWS_IN_A_SHEET = 1_000_000
LONGEST_CELL = 32_767
# XML cannot hold these characters, so a workbook spells them as _x0007_. Text like that is spelt out too.
_TO_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write(file: IO[bytes], headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from openpyxl import Workbook  # Slow to load and large, so only processes that need it pay.
    from openpyxl.cell import WriteOnlyCell

    def as_cell(sheet: Any, value: object) -> Any:
        if isinstance(value, int) or value is None:
            return value
        text = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))[:LONGEST_CELL]
        cell = WriteOnlyCell(sheet, text or None)
        cell.data_type, cell.number_format = "s", "@"  # So what is typed into it later is text too.
        return cell

    book, remaining = Workbook(write_only=True), iter(rows)
    first = list(islice(remaining, 1))
    while first or not book.sheetnames:
        sheet = book.create_sheet()
        sheet.freeze_panes = "A2"
        for row in chain([headings], first, islice(remaining, ROWS_IN_A_SHEET - 1)):
            sheet.append([as_cell(sheet, value) for value in row])
        first = list(islice(remaining, 1))
    book.save(file)
