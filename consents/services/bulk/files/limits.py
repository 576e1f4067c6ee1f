"""What a file may hold, and how one is refused."""

MEGABYTE = 1024 * 1024

MAX_BYTES = 10 * MEGABYTE
MAX_ROWS = 50_000
MAX_COLUMNS = 500
MAX_ID_LENGTH = 320
# A workbook is a zip file. Real ones unpack to between five and thirty times their size.
MAX_UNPACKED_BYTES = 100 * MEGABYTE
MAX_UNPACKING_RATIO = 100

TOO_LARGE = f"The file is over the limit of {MAX_BYTES // MEGABYTE} MB. Split it, or remove other columns."
TOO_LONG = f"The file has more than {MAX_ROWS:,} rows, which is the limit. Split it into several files."


class BadFile(Exception):
    """None of the file can be used. The message says why, and what to do."""
