"""Audit rows as CSV or JSON Lines, streamed in bounded memory."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.db.models import QuerySet

from consents.hash_chain.hashing import COLUMNS, plain
from consents.models import AuditEntry, in_batches

MEDIA_TYPES = {"csv": "text/csv; charset=utf-8", "jsonl": "application/x-ndjson; charset=utf-8"}
BATCH = 500

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")


def export(entries: QuerySet[AuditEntry], file_format: str) -> Iterator[str]:
    if file_format == "csv":
        yield csv_header(COLUMNS)
    rows = table(entries)
    while batch := list(islice(rows, BATCH)):
        yield as_csv(batch) if file_format == "csv" else _as_json_lines(batch)


def table(entries: QuerySet[AuditEntry]) -> Iterator[list[Any]]:
    return ([plain(row[name]) for name in COLUMNS] for row in in_batches(entries.values(*COLUMNS), BATCH))


def _as_json_lines(rows: list[list[Any]]) -> str:
    return "".join(json.dumps(dict(zip(COLUMNS, row, strict=True))) + "\n" for row in rows)


def csv_header(headings: Iterable[str]) -> str:
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    text = io.StringIO()
    csv.writer(text).writerow(map(_inert, headings))
    return "\ufeff" + text.getvalue()


def as_csv(rows: list[list[Any]]) -> str:
    """No cell can be taken for a formula."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
