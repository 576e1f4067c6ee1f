from collections.abc import Sequence
from typing import TypeVar

from django.db.models import Model

M = TypeVar("M", bound=Model)


def where_in(model: type[M], column: str, values: Sequence[str], only: Sequence[str] = ()) -> list[M]:
    """`filter(column__in=values)` for the list page, where building the SQL cost as much as running it.

    Fields outside `only` load on first use. Names must come from our code: they go into the SQL as they are.
    """
    if not values:
        return []
    columns, marks = ", ".join(only) or "*", ", ".join(["%s"] * len(values))
    sql = f"SELECT {columns} FROM {model._meta.db_table} WHERE {column} IN ({marks})"  # noqa: S608
    return list(model._default_manager.raw(sql, values))
