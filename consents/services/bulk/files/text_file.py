"""CSV, in any encoding and with any separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from consents import user_files

from . import header
from .limits import MAX_COLUMNS, BadFile, Budget
from .sheets import TOP_ROWS, Sheet, SheetLine, is_blank, sheet_of

_NO_SEPARATOR = "\x1f"
_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAMPLE = 200_000
_NOT_TEXT = "The file is neither text nor an Excel workbook. Save the list as CSV or .xlsx."


def open_sheet(content: bytes) -> tuple[Sheet, str]:
    """With the name of the encoding, if the file does not say and it had to be inferred."""
    text, inferred = _decode(content)
    # Files that were joined have a byte-order mark in the middle, and old programs end with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise BadFile(_NOT_TEXT)
    if declared := _DECLARED_SEPARATOR.match(text):
        lines = _lines(text[declared.end() :].removeprefix("\n"), declared[1])
    else:
        lines = _lines(text, _separator(text[:_SAMPLE]))
    return sheet_of("", lines, Budget()), inferred


def _decode(content: bytes) -> tuple[str, str]:
    with suppress(UnicodeError):
        return user_files.decode(content), ""
    if text := _as_mostly_utf_8(content):
        return text, "UTF-8 with some cp1252"
    import charset_normalizer

    wide = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"] if b"\0" in content else None
    readings = charset_normalizer.from_bytes(content, cp_isolation=wide)
    best = readings.best()
    if best is None:
        raise BadFile(_NOT_TEXT)
    # A few accents fit many code pages equally well. Excel's for English, on Windows and Mac, come first.
    for usual in ("cp1252", "mac_roman"):
        for reading in readings:
            if usual in reading.could_be_from_charset and reading.chaos <= best.chaos:
                return str(reading), usual
    return str(best), best.encoding


def _as_mostly_utf_8(content: bytes) -> str | None:
    """As when rows from an older program were added. Other encodings seldom form UTF-8 by chance."""
    text = content.decode("utf-8", "surrogateescape")
    stray = len(text) - len(content.decode("utf-8", "ignore"))
    well_formed = len(text) - len(text.encode("ascii", "ignore")) - stray
    if b"\0" in content or well_formed < stray:
        return None
    return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _separator(sample: str) -> str:
    """The one that reveals a header, else the one that splits most lines.

    A single column is not split at all, or `1,2` would be read as the id `1`.
    """
    tops = {separator: _top(sample, separator) for separator in _NO_SEPARATOR + _SEPARATORS}
    likeness = {separator: max(map(header.likeness, top), default=0) for separator, top in tops.items()}
    best = max(likeness, key=likeness.__getitem__)
    lines = [line for line in re.sub(r'"[^"]*"', "x", sample).splitlines() if line.strip()][:TOP_ROWS]
    commonest = max(_SEPARATORS, key=lambda separator: sum(separator in line for line in lines))
    is_common = sum(commonest in line for line in lines) > len(lines) / 2
    # "Email;;" is a header however it is split, as punctuation in a heading is ignored.
    if is_common and likeness[commonest] == likeness[best]:
        is_padded = all(commonest in line for line in lines)
        if is_padded or not likeness[best]:
            return commonest
    return best


def _top(sample: str, separator: str) -> list[SheetLine]:
    top: list[SheetLine] = []
    with suppress(BadFile):  # It may be the wrong separator. With the right one, the fault is met again.
        for line in _lines(sample, separator):
            if line.cells:
                top.append(line)
            if len(top) == TOP_ROWS:
                break
    return top


def _lines(text: str, separator: str) -> Iterator[SheetLine]:
    source: list[str] = []  # The lines of text that the row in hand came from.

    def feed() -> Iterator[str]:
        for each in io.StringIO(text.replace("\r\r\n", "\r\n"), newline=""):
            source.append(each)
            yield each

    number = 0
    try:
        for number, cells in enumerate(csv.reader(feed(), delimiter=separator, skipinitialspace=True), 1):
            if len(source) > 1 and not _is_well_quoted(source, separator):
                raise BadFile(_unclosed(number))
            source.clear()
            if any(cells):
                filled = {index: cell for index, cell in enumerate(cells[:MAX_COLUMNS]) if not is_blank(cell)}
                yield SheetLine(number, filled, width=len(cells))
    except csv.Error:
        raise BadFile(_unclosed(number + 1)) from None


def _is_well_quoted(source: list[str], separator: str) -> bool:
    """A stray quotation mark would make one cell of all the rows after it, and so lose them."""
    try:
        list(csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _unclosed(number: int) -> str:
    return f"Row {number} has a quotation mark that is never closed, or a cell far too long. Correct it."
