"""Turns one worksheet's XML into lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import from_excel

from ..limits import MAX_COLUMNS, BadFile
from ..sheets import DISGUISED, HIDDEN, NO_RESULT, STRUCK, Kind, SheetLine, is_blank
from .package import Package, is_on, local
from .styles import Style
from .texts import Text

LAST_ROW = 1_048_576  # Excel's own limit.

_PLAIN = Style()


@dataclass
class Shared:
    """What all of a workbook's sheets have in common."""

    texts: list[str]
    struck_texts: set[int]
    styles: list[Style]
    striking_rules: set[str]
    epoch: datetime
    is_uncalculated: bool  # The program that wrote it put 0, or nothing, for every formula's result.


class Rows:
    def __init__(self, shared: Shared) -> None:
        self.shared = shared
        self.merged: list[str] = []  # Ranges such as C2:C5, known once the last line has been read.
        self.hidden_columns: set[int] = set()
        self.struck: set[tuple[int, int]] = set()  # Row and column.
        self._ready: list[SheetLine] = []
        self._line, self._column, self._text = SheetLine(0, {}), -1, Text()
        self._cell: dict[str, str] = {}
        self._formula: dict[str, str] | None = None
        self._has_value = False

    def read(self, package: Package, name: str) -> Iterator[SheetLine]:
        for _ in package.stream(name, self._start, self._end, self._text.add):
            yield from self._ready
            self._ready.clear()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = local(tag) if ":" in tag else tag
        if tag == "c":
            self._cell, self._formula, self._has_value = attributes, None, False
        elif tag == "row":
            self._start_row(attributes)
        elif tag == "f":
            self._formula = attributes
        elif tag == "mergeCell" and len(self.merged) < LAST_ROW:
            self.merged.append(attributes["ref"])
        elif tag == "cfRule" and attributes.get("dxfId") in self.shared.striking_rules:
            raise BadFile(
                "A conditional format in the workbook strikes text through, and we cannot tell where. "
                "Delete the rows that are struck through, and then that rule."
            )
        elif tag == "col" and _is_hidden(attributes, "width"):
            first, last = int(attributes["min"]), int(attributes["max"])
            self.hidden_columns.update(range(first - 1, min(last, MAX_COLUMNS)))
        else:
            self._has_value = True
            self._text.start(tag, attributes)

    def _start_row(self, attributes: dict[str, str]) -> None:
        number = int(attributes.get("r", self._line.number + 1))
        if not self._line.number < number <= LAST_ROW:
            raise ValueError("A row is out of order, or past the end of the sheet")
        is_hidden = _is_hidden(attributes, "ht")
        self._line, self._column = SheetLine(number, {}, set_aside=HIDDEN if is_hidden else ""), -1

    def _end(self, tag: str) -> None:
        tag = local(tag) if ":" in tag else tag
        if tag == "c":
            self._end_cell()
        elif tag == "row":
            self._ready.append(self._line)
        else:
            self._text.end(tag)

    def _end_cell(self) -> None:
        letters = self._cell.get("r", "").rstrip("0123456789")
        self._column = column_index_from_string(letters) - 1 if letters else self._column + 1
        stored, is_struck = self._text.take()
        if (not stored and self._formula is None) or self._column >= MAX_COLUMNS:
            return
        styles, index = self.shared.styles, int(self._cell.get("s", 0))
        style = styles[index] if index < len(styles) else _PLAIN
        text, kind = self._shown(stored, style)
        if is_blank(text):
            return
        line = self._line
        line.cells[self._column] = text
        if kind:
            line.kinds[self._column] = kind
        is_shared = self._cell.get("t") == "s"
        if is_struck or style.is_struck or (is_shared and int(stored) in self.shared.struck_texts):
            line.set_aside = line.set_aside or STRUCK
            self.struck.add((line.number, self._column))
        elif style.disguises_text and not kind:
            line.set_aside = line.set_aside or DISGUISED

    def _lacks_result(self, stored: str) -> bool:
        if self.shared.is_uncalculated and stored in ("", "0"):
            return True
        is_empty_text = self._cell.get("t") == "str" and self._has_value
        return not stored and not is_empty_text

    def _shown(self, stored: str, style: Style) -> tuple[str, str]:
        stored_as = self._cell.get("t", "n")
        if self._formula is not None and self._lacks_result(stored):
            if self._formula.get("t") == "array":  # The other cells that it fills have no result either.
                self.merged.append(self._formula["ref"])
            return NO_RESULT, ""
        if stored_as == "s":
            return self.shared.texts[int(stored)], ""
        if stored_as == "b":
            return "TRUE" if is_on(stored) else "FALSE", ""
        if stored_as == "d":
            return stored.replace("T", " ").removesuffix(" 00:00:00"), Kind.DATE
        if stored_as != "n":
            return stored, ""
        number = float(stored)
        if style.is_date and 1 <= number < 2_900_000:
            moment = from_excel(number, self.shared.epoch)
            return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00"), Kind.DATE
        digits = f"{number:.0f}" if number % 1 == 0 else str(number)
        return digits.zfill(style.digits), Kind.FORMATTED if style.adds_characters else Kind.NUMBER


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return is_on(attributes.get("hidden")) or float(attributes.get(size, 1)) < 1
