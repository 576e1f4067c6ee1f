"""Holds Fiskil's whole list in a nameless temporary file, and gives it back by end user.

One consent's old and new rows can be pages apart, so no page can be judged alone.
"""

import json
import sqlite3
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from consents.fiskil import Listing
from consents.fiskil.wire import owner_of, read_listing


class Listed(NamedTuple):
    """One end user's rows, each still as JSON text. Rows that name nobody come under a blank id."""

    end_user_id: str
    rows: list[str]

    def read(self) -> Listing:
        return read_listing(self.end_user_id, map(json.loads, self.rows))


class Spool:
    def __init__(self) -> None:
        self.row_count = 0
        self._file = sqlite3.connect("")
        self._file.execute("CREATE TABLE listed (owner TEXT, row TEXT)")

    def add(self, page: list[Any]) -> None:
        rows = ((owner_of(row), json.dumps(row)) for row in page)
        self._file.executemany("INSERT INTO listed VALUES (?, ?)", rows)
        self.row_count += len(page)

    def finish(self) -> None:
        """Call after the last page. Sorting once is quicker than keeping an index in order."""
        self._file.execute("CREATE INDEX by_owner ON listed (owner)")

    def everybody(self) -> Iterator[Listed]:
        # Following the index would jump about in a file that may not fit in memory.
        rows = self._file.execute("SELECT owner, row FROM listed NOT INDEXED ORDER BY owner, rowid")
        for owner, theirs in groupby(rows, key=lambda row: row[0]):
            yield Listed(owner, [row for _, row in theirs])

    def rows_of(self, end_user_id: str) -> Listed:
        rows = self._file.execute("SELECT row FROM listed WHERE owner = ? ORDER BY rowid", [end_user_id])
        return Listed(end_user_id, [row for (row,) in rows])

    def lacks(self, end_user_id: str) -> bool:
        return not self._file.execute("SELECT 1 FROM listed WHERE owner = ?", [end_user_id]).fetchone()

    def close(self) -> None:
        self._file.close()
