"""Holds Fiskil's whole list in a nameless temporary file, and gives it back by end user.

One consent's old and new rows can be pages apart, so no page can be judged alone.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from consents.fiskil import Listing
from consents.fiskil.wire import owner_of, read_listing


class Spool:
    def __init__(self) -> None:
        self.row_count = 0
        self._file = sqlite3.connect("")
        self._file.execute("CREATE TABLE listed (owner TEXT, row TEXT)")
        self._file.execute("CREATE TABLE put_aside (owner TEXT)")

    def add(self, page: list[Any]) -> None:
        rows = ((owner_of(row), json.dumps(row)) for row in page)
        self._file.executemany("INSERT INTO listed VALUES (?, ?)", rows)
        self.row_count += len(page)

    def finish(self) -> None:
        """Call after the last page. Sorting once is quicker than keeping an index in order."""
        self._file.execute("CREATE INDEX by_owner ON listed (owner)")

    def everybody(self) -> Iterator[Listing]:
        """Rows that name nobody come first, under a blank id."""
        # Following the index would jump about in a file that may not fit in memory.
        rows = self._file.execute("SELECT owner, row FROM listed NOT INDEXED ORDER BY owner, rowid")
        for owner, theirs in groupby(rows, key=lambda row: row[0]):
            yield read_listing(owner, (json.loads(row) for _, row in theirs))

    def put_aside(self, end_user_ids: Iterable[str]) -> None:
        self._file.executemany("INSERT INTO put_aside VALUES (?)", ([each] for each in end_user_ids))

    def those_put_aside(self) -> Iterator[Listing]:
        for (owner,) in self._file.execute("SELECT owner FROM put_aside ORDER BY owner"):
            theirs = self._file.execute("SELECT row FROM listed WHERE owner = ? ORDER BY rowid", [owner])
            yield read_listing(owner, (json.loads(row) for (row,) in theirs))

    def lacks(self, end_user_id: str) -> bool:
        return not self._file.execute("SELECT 1 FROM listed WHERE owner = ?", [end_user_id]).fetchone()

    def close(self) -> None:
        self._file.close()
