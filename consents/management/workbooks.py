import sys
from collections.abc import Iterable, Sequence

from django.core.management.base import CommandError

from consents import xlsx


def print_workbook(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    if sys.stdout.isatty():
        raise CommandError("A workbook is not text, so send it to a file: add > FILE.xlsx", returncode=2)
    xlsx.write(sys.stdout.buffer, headings, rows)
