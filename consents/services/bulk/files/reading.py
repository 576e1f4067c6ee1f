"""From a sheet, and the choices about it, to its entries."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from . import cells, dates, formats, header, result_layout
from .choices import Answers, Choices, decide, rows_of
from .header import DEFINITE, HEADINGS, NAMING, Column
from .limits import MAX_ID_LENGTH
from .sheet_column import LookUp
from .sheets import SET_ASIDE, UNDER_A_NOTE, Book, Kind, SheetLine

SHIFTED = "This row has more cells than there are headings, so they may have shifted. Look for a stray comma."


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
    is_set_aside: bool = False
    cells: dict[int, str] = field(default_factory=dict)  # All of them, as they were typed.
    doubt: str = ""  # For a result's Doubt column: what those cells alone would not show.
    origin: str = ""  # In a result file, the batch and row that first had this request.
    result: str = ""  # What that file says of the row,
    consents: str = ""  # and of its consents.


@dataclass(frozen=True)
class Contents:
    entries: list[Entry]
    remarks: list[str]  # What we read, skipped or inferred, for the preview.
    columns: dict[Column, int] = field(default_factory=dict)
    other_headings: dict[int, str] = field(default_factory=dict)
    date_order: str = ""


def read(content: bytes, answers: Answers | None = None, look_up: LookUp = lambda texts: False) -> Contents:
    """Raises BadFile, which Unanswered is too. A fault in one row is that entry's `problem`."""
    book = formats.open_book(content)
    return contents_of(book, decide(book, answers or Answers(), look_up))


def contents_of(book: Book, choices: Choices) -> Contents:
    reader = _Reader(book, choices)
    return Contents(reader.entries(), reader.remarks(), choices.columns, reader.unread, reader.order)


class _Reader:
    def __init__(self, book: Book, choices: Choices) -> None:
        self.book, self.sheet, self.columns = book, book.sheets[choices.sheet], choices.columns
        self.header = self.sheet.line(choices.header_row)
        self.own_places = result_layout.places_in(self.header)
        below = rows_of(self.sheet, choices.header_row)
        self.dates = dates.survey(line.cell(self.columns.get(Column.RECEIVED)) for line in below)
        self.order, self.has_text_dates = choices.dates or self.dates.order, bool(self.dates.orders)
        self.are_rows_alike = len(below) > 1 and len({line.width for line in below}) == 1
        self.headings = self.header.cells if self.header else {}
        places = {index for line in below for index in line.cells} | self.headings.keys()
        places -= {*self.columns.values(), *self.own_places.values()}
        self.unread = {index: self.headings.get(index, "").strip() for index in sorted(places)}

    def entries(self) -> list[Entry]:
        note_row = self._first_note()
        return [
            self._entry(line, problem or (UNDER_A_NOTE if line.number > note_row else ""))
            for line, problem in self._rows()
            if not self._is_empty(line)
        ]

    def remarks(self) -> list[str]:
        sheet = f'the sheet "{self.sheet.name}"' if self.sheet.name else "the file"
        used = [f"{self._name(index)} as {HEADINGS[column]}" for column, index in self.columns.items()]
        remarks = [f"From {sheet}, we read {', '.join(used)}."]
        if encoding := self.book.inferred_encoding:
            remarks.append(f"The file was read as {encoding}, which it does not state. Check any accents.")
        if len(self.book.sheets) > 1:
            remarks.append(f'Only the sheet "{self.sheet.name}" was read.')
        if self.header and self.header is not self.sheet.lines[0]:
            remarks.append(f"The header is in row {self.header.number}. What is above it was skipped.")
        if self.unread:
            remarks.append(f"These columns were ignored: {', '.join(map(self._name, self.unread))}.")
        if self.order and (example := self.dates.two_way_example):
            remarks.append(f"Dates such as {example} were read {dates.ORDERS[self.order]}.")
        return remarks

    def _name(self, index: int) -> str:
        return header.name_of(index, self.headings.get(index, "").strip())

    def _first_note(self) -> int:
        """The row of a note that may speak for those under it, or else the last. A title is no such note."""
        top, last = self.header or self.sheet.lines[0], 0
        for line in self.sheet.lines:
            if self._is_empty(line) or line is self.header:
                continue
            is_after_a_gap, last = last >= top.number and line.number > last + 1, line.number
            is_title = line.number <= top.number and not any(map(cells.may_hold_back, line.cells.values()))
            if len(line.cells) <= 2 and not is_title and header.is_note(line, self.columns, is_after_a_gap):
                return line.number
        return self.sheet.lines[-1].number

    def _rows(self) -> Iterator[tuple[SheetLine, str]]:
        """Each with any problem with the whole row."""
        if not (top := self.header):
            yield from ((line, "") for line in self.sheet.lines)
            return
        other_list = ""  # Set while the lines belong to another list, whose columns mean other things.
        for line in self.sheet.lines:
            if line is top or (line.number > top.number and header.is_repeat(line, top, self.columns)):
                other_list = ""
            elif header.is_another(line, self.columns):
                other_list = (
                    f"This row is under a different header (row {line.number}) from the one that was used "
                    f"(row {top.number}). Put every row under one header."
                )
            elif other_list:
                yield line, other_list
            elif line.number < top.number:
                if any(cells.could_name_somebody(line.cell(self.columns.get(each)).text) for each in NAMING):
                    yield line, f"This row is above the header, which is in row {top.number}. Move it below."
            elif self._may_have_shifted(line, top):
                yield line, SHIFTED
            else:
                yield result_layout.as_first_read(line, self.own_places) if self.own_places else (line, "")

    def _may_have_shifted(self, line: SheetLine, top: SheetLine) -> bool:
        """A spare separator at the end is harmless if every row has one, or no unread cell is filled."""
        if line.width <= top.width:
            return False
        first_read = min(self.columns.values())
        has_unread = any(index > first_read and index in self.unread for index in line.cells)
        return max(line.cells) >= top.width or (has_unread and not self.are_rows_alike)

    def _is_empty(self, line: SheetLine) -> bool:
        """As where a "no" was filled down the deletion column."""
        place = self.columns.get(Column.DELETE_DATA)
        return line.cells.keys() == {place} and cells.is_no(line.cell(place).text)

    def _entry(self, line: SheetLine, problem: str) -> Entry:
        values = {column: line.cell(self.columns.get(column)) for column in Column}
        names = {column: values[column] for column in NAMING if values[column].text}
        if names.keys() & set(DEFINITE):
            names.pop(Column.IDENTIFIER, None)
        problem = line.set_aside or problem
        entry = Entry(line.number, problem=problem, is_set_aside=problem in SET_ASIDE, cells=line.cells)
        if own := self.own_places:
            entry.origin = result_layout.origin_of(line, own)
            entry.result, entry.consents = line.cell(own["Result"]).text, line.cell(own.get("Consents")).text
            if problem and not line.set_aside and line.cell(own[result_layout.DOUBT]).text:
                entry.problem += result_layout.TO_GO_AHEAD
        stored_as = [cell for cell in values.values() if cell.kind]
        entry.doubt = " ".join(filter(None, [problem, *map(result_layout.stored_as, stored_as)]))
        for column, cell in names.items():
            setattr(entry, column, cells.as_text(cell)[:MAX_ID_LENGTH])
        entry.was_number = any(cell.kind == Kind.NUMBER for cell in names.values())
        with _noting_problem(entry):
            for cell in values.values():
                cells.check_is_as_shown(cell)
        # Each is read even after a problem, so that the preview shows all that the row asks for.
        with _noting_problem(entry):
            entry.reference = cells.as_reference(values[Column.REFERENCE])
        with _noting_problem(entry):
            if not names:
                raise cells.BadCell("The row has no end user ID, email or arrangement ID.")
            for cell in names.values():
                cells.check_id(cell)
        with _noting_problem(entry):
            entry.received_at = dates.as_received(values[Column.RECEIVED], self.order, self.has_text_dates)
        with _noting_problem(entry):
            entry.delete_data = cells.as_election(values[Column.DELETE_DATA])
        return entry


@contextmanager
def _noting_problem(entry: Entry) -> Iterator[None]:
    try:
        yield
    except cells.BadCell as problem:
        entry.problem = entry.problem or str(problem)
