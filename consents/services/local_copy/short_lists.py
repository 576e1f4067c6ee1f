"""One of Fiskil's whole lists can be read while a person waits, if it is short."""

from collections.abc import Iterable
from typing import TypeVar

from consents.fiskil import TooLarge

Row = TypeVar("Row")


def read_up_to(most: int, pages: Iterable[list[Row]]) -> list[Row]:
    """Raises TooLarge, without asking for any more pages."""
    rows: list[Row] = []
    for page in pages:
        rows += page
        if len(rows) > most:
            raise TooLarge("The list is too long to read now")
    return rows
