"""Tells what kind of file this is, and opens it or says how to save it instead."""

import io
import re
import zipfile
from contextlib import suppress

from . import text_file
from .limits import MAX_BYTES, MEGABYTE, TOO_LARGE, BadFile
from .sheets import Book

QUICK_BYTES = 2 * MEGABYTE  # So much text or XML is read in well under a second.

_ZIP = b"PK\x03\x04"
_SAVE_IT = "Open it in a spreadsheet, and save it as .xlsx or CSV."
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "This is an old .xls file, or has a password. Save it as .xlsx or CSV, with none.",
    rb"%PDF": "This is a PDF. Save the list as CSV or .xlsx.",
    rb"\{\\rtf": "This is an RTF document. Save the list as CSV or .xlsx.",
    rb"(?s)\s*(<\?xml.*)?<(!doctype html|html|table|meta|head|body|style|div)[\s>]|MIME-Version:": (
        f"This is a web page (HTML), whatever its name ends in. {_SAVE_IT}"
    ),
    rb"\s*<\?xml": f"This is an XML file, such as Excel 2003 saved. {_SAVE_IT}",
}


def is_quick(content: bytes) -> bool:
    """Whether it can be opened while somebody waits."""
    if content.startswith(_ZIP):
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist()) <= QUICK_BYTES
    return len(content) <= QUICK_BYTES


def check(content: bytes) -> None:
    """Raises BadFile for what can be seen without reading it."""
    if len(content) > MAX_BYTES:
        raise BadFile(TOO_LARGE)
    start = content[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")  # In any encoding.
    for pattern, refusal in _OTHER_FORMATS.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise BadFile(refusal)
    if content.startswith(_ZIP):
        from .workbook import package

        package.Package(content)


def open_book(content: bytes) -> Book:
    """Raises BadFile."""
    check(content)
    if content.startswith(_ZIP):
        from .workbook import worksheets

        book = Book(worksheets.read(content))
    else:
        sheet, encoding = text_file.open_sheet(content)
        book = Book([sheet], encoding)
    book.sheets = [sheet for sheet in book.sheets if sheet.lines]
    if not book.sheets:
        raise BadFile("The file is empty.")
    return book
