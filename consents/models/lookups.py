from collections.abc import Sequence
from typing import TypeVar

from django.db.models import Model

M = TypeVar("M", bound=Model)


def where_in(model: type[M], column: str, values: Sequence[str], only: Sequence[str] = ()) -> list[M]:
    """Part of the released API. New code calls `filter` itself."""
    rows = model._default_manager.filter(**{f"{column}__in": values})
    return list(rows.only(*only) if only else rows)
