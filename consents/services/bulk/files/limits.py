"""What a file may hold, and how one is refused."""

MEGABYTE = 1024 * 1024

MAX_BYTES = 10 * MEGABYTE
MAX_ROWS = 50_000
MAX_COLUMNS = 500
MAX_SHEETS = 50
MAX_ID_LENGTH = 320
# These two cap the memory that reading takes. They count every visible sheet.
MAX_CELLS = 2_000_000
MAX_CHARACTERS = 30_000_000
# A workbook is a zip file. Real ones unpack to between five and thirty times their size.
MAX_UNPACKED_BYTES = 100 * MEGABYTE
MAX_UNPACKING_RATIO = 100
MAX_SMALL_PART_BYTES = 10 * MEGABYTE  # Its styles, or its list of sheets.

TOO_LARGE = f"The file is over the limit of {MAX_BYTES // MEGABYTE} MB. Split it, or remove other columns."
TOO_LONG = f"The file has more than {MAX_ROWS:,} rows, which is the limit. Split it into several files."


class BadFile(Exception):
    """None of the file can be used. The message says why, and what to do."""


class Budget:
    """Counts what has been read, so that a file is refused as soon as it is too much."""

    def __init__(self) -> None:
        self.cells = self.characters = 0

    def spend(self, cells: int, characters: int) -> None:
        self.cells += cells
        self.characters += characters
        if self.cells > MAX_CELLS or self.characters > MAX_CHARACTERS:
            raise BadFile(
                f"The file is over the limit of {MAX_CELLS:,} filled cells or {MAX_CHARACTERS:,} characters. "
                "Remove the sheets and columns that are not needed."
            )
