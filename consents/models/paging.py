"""Reads an ordered list a piece at a time, by asking for the rows after the last one seen.

A deep page then costs the same as the first, and a row that comes or goes meanwhile shifts nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Generic, NamedTuple, Self, TypeVar
from uuid import UUID

from django.db.models import Q, QuerySet

Row = TypeVar("Row")
Key = Sequence[Any]  # A row's values for the fields that order the list, ending with its primary key.


@dataclass(frozen=True)
class Page(Generic[Row]):
    rows: list[Row]
    next: Key | None  # The `after` of the next page, if there is one.


class Cursor(NamedTuple):
    """The key of a list that is ordered by a time, as a link carries it."""

    moment: Any  # A date or a datetime.
    id: UUID

    def __str__(self) -> str:
        return f"{self.moment.isoformat().replace('+00:00', 'Z')}_{self.id}"

    @classmethod
    def parse(cls, text: str) -> Self:
        """Raises ValueError."""
        stamp, _, row_id = text.partition("_")
        moment = datetime.fromisoformat(stamp if "T" in stamp else f"{stamp}T00:00+00:00")
        if moment.tzinfo != UTC or moment.year == 1:  # Either could overflow in another time zone.
            raise ValueError(text)
        return cls(moment if "T" in stamp else moment.date(), UUID(row_id))


def page_of(rows: QuerySet[Any, Row], size: int, after: Key | None = None) -> Page[Row]:
    """Rows are models or dicts, and hold the fields that order them, none of them null."""
    found = list(rows_after(rows, after)[: size + 1])
    return Page(found[:size], _key_of(found[size - 1], _order(rows)) if len(found) > size else None)


def rows_after(rows: QuerySet[Any, Row], after: Key | None) -> QuerySet[Any, Row]:
    order = _order(rows)
    return (rows.filter(_beyond(after, order)) if after else rows).order_by(*order)


def in_batches(rows: QuerySet[Any, Row], size: int = 1000) -> Iterator[Row]:
    """Each row in turn, in flat memory. A pooler would lose the cursor that `.iterator()` needs."""
    page = page_of(rows, size)
    yield from page.rows
    while page.next:
        page = page_of(rows, size, page.next)
        yield from page.rows


def _order(rows: QuerySet[Any, Any]) -> list[str]:
    key = rows.model._meta.pk.attname
    order = [{"pk": key, "-pk": f"-{key}"}.get(str(field), str(field)) for field in rows.query.order_by]
    return order if key in order or f"-{key}" in order else [*order, key]


def _key_of(row: Any, order: list[str]) -> Key:
    names = [field.removeprefix("-") for field in order]
    return [row[name] if isinstance(row, dict) else getattr(row, name) for name in names]


def _beyond(key: Key, order: list[str]) -> Q:
    first, *rest = order
    beyond = f"{first[1:]}__lt" if first.startswith("-") else f"{first}__gt"
    if not rest:
        return Q(**{beyond: key[0]})
    # The first half is implied by the second, but it lets the database start partway along an index.
    return Q(**{f"{beyond}e": key[0]}) & (Q(**{beyond: key[0]}) | _beyond(key[1:], rest))
