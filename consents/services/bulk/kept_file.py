"""An uploaded file's cells and outline, as they are stored until its batch is confirmed."""

import json
import zlib
from dataclasses import asdict
from typing import Any

from .files.choices import Choices, rows_of
from .files.columns import Question
from .files.header import Column
from .files.sheets import Book, Sheet, SheetLine

ROWS_SHOWN = 5  # Besides the header and what is above it.
CHARACTERS_SHOWN = 80


def pack(book: Book) -> bytes:
    packer, pieces = zlib.compressobj(1), []
    for sheet in book.sheets:
        about = {"name": sheet.name, "is_too_long": sheet.is_too_long, "hidden_columns": sheet.hidden_columns}
        pieces.append(packer.compress(json.dumps([book.inferred_encoding, about]).encode() + b"\n"))
        for line in sheet.lines:
            stored = [line.number, line.cells, line.kinds, line.set_aside, line.width]
            pieces.append(packer.compress(json.dumps(stored).encode() + b"\n"))
    return b"".join([*pieces, packer.flush()])


def unpack(content: bytes) -> Book:
    book = Book([])
    for stored in map(json.loads, zlib.decompress(content).splitlines()):
        if isinstance(stored[0], str):
            book.inferred_encoding = stored[0]
            book.sheets.append(Sheet(lines=[], **stored[1]))
        else:
            number, cells, kinds, set_aside, width = stored
            book.sheets[-1].lines.append(
                SheetLine(number, by_place(cells), by_place(kinds), set_aside, width)
            )
    return book


def by_place(stored: dict[str, str]) -> dict[int, str]:
    """JSON has made text of the keys."""
    return {int(place): text for place, text in stored.items()}


def outline_of(sheet: Sheet, choices: Choices, questions: list[Question]) -> dict[str, Any]:
    down_to_header = sum(line.number <= choices.header_row for line in sheet.top)
    shown, rows = sheet.top[: down_to_header + ROWS_SHOWN], rows_of(sheet, choices.header_row)
    return {
        "name": sheet.name,
        "is_too_long": sheet.is_too_long,
        "row_count": len(rows),
        "set_aside_count": sum(bool(line.set_aside) for line in rows),
        "places": sorted({place for line in sheet.lines for place in line.cells}),
        "hidden_columns": sheet.hidden_columns,
        "lines": [
            [line.number, {place: text[:CHARACTERS_SHOWN] for place, text in line.cells.items()}]
            for line in shown
        ],
        "choices": asdict(choices),
        "questions": [question.text for question in questions],
        "undecided": sorted({column.index for question in questions for column in question.about}),
    }


def choices_from(stored: dict[str, Any]) -> Choices:
    places = stored["columns"]
    columns = {column: places[column] for column in Column if column in places}
    return Choices(stored["sheet"], stored["header_row"], columns, stored["dates"])
