"""Reads a long list in flat memory. Use it in place of `.iterator()`, which on PostgreSQL loads every row.

Django would stream from a cursor on the server, but a connection pooler loses those, so they are turned off.
"""

from collections.abc import Iterator
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Q, QuerySet

Row = TypeVar("Row")


def in_batches(rows: QuerySet[Any, Row], size: int = 1000) -> Iterator[Row]:
    """Each row in turn. Rows are models or dicts, and hold the fields that order them, none of them null."""
    if connection.vendor == "sqlite":
        yield from rows.iterator(chunk_size=size)
        return
    order = _unique_order(rows)
    rows = rows.order_by(*order)
    batch = list(rows[:size])
    while len(batch) == size:
        yield from batch
        batch = list(rows.filter(_after(batch[-1], order))[:size])
    yield from batch


def _unique_order(rows: QuerySet[Any, Any]) -> list[str]:
    key = rows.model._meta.pk.attname
    order = [{"pk": key, "-pk": f"-{key}"}.get(str(field), str(field)) for field in rows.query.order_by]
    return order if key in order or f"-{key}" in order else [*order, key]


def _after(row: Any, order: list[str]) -> Q:
    first, *rest = order
    name = first.removeprefix("-")
    value = row[name] if isinstance(row, dict) else getattr(row, name)
    beyond = f"{name}__lt" if first.startswith("-") else f"{name}__gt"
    if not rest:
        return Q(**{beyond: value})
    # The first half is implied by the second, but it lets the database start partway along an index.
    return Q(**{f"{beyond}e": value}) & (Q(**{beyond: value}) | _after(row, rest))
