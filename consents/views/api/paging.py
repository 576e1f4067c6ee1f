"""Cursor pages, as Fiskil's v3 has them."""

import re
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from uuid import UUID

from django.conf import settings
from django.db.models import Model, QuerySet
from django.http import HttpRequest

from .endpoint import BadParameter, is_fiskils_path, parameter

DEFAULT_PAGE_SIZE = 100
MAX_PAGE_SIZE = 1000

Row = TypeVar("Row", bound=Model)


@dataclass(frozen=True)
class Page(Generic[Row]):
    rows: list[Row]
    links: dict[str, str]


class Paging:
    """The page that a request asks for, of rows whose primary key is a UUID."""

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.size = page_size(request)
        self.after = _cursor(request, "page[after]")
        self.before = _cursor(request, "page[before]")

    @property
    def is_first_page(self) -> bool:
        return not self.after and not self.before

    def page_of(self, rows: QuerySet[Row]) -> Page[Row]:
        page = self._rows_on_page(rows)
        links = {}
        if page and rows.filter(pk__gt=page[-1].pk).exists():
            links["next"] = link_to(self.request, "page[after]", page[-1].pk)
        # Under /api/v1/, empty links have always marked the last page.
        if page and is_fiskils_path(self.request) and rows.filter(pk__lt=page[0].pk).exists():
            links["prev"] = link_to(self.request, "page[before]", page[0].pk)
        return Page(page, links)

    def _rows_on_page(self, rows: QuerySet[Row]) -> list[Row]:
        if self.before:
            rows = rows.filter(pk__lt=self.before)
        if self.after:
            rows = rows.filter(pk__gt=self.after)
        elif self.before:
            nearest_first = list(rows.order_by("-pk")[: self.size])
            return nearest_first[::-1]
        return list(rows.order_by("pk")[: self.size])


def link_to(request: HttpRequest, name: str, cursor: Any) -> str:
    query = request.GET.copy()
    query.pop("page[after]", None)
    query.pop("page[before]", None)
    query[name] = str(cursor)
    return f"{settings.BASE_URL}{request.path}?{query.urlencode()}"


def page_size(request: HttpRequest) -> int:
    if (given := parameter(request, "page[size]")) is None:
        return DEFAULT_PAGE_SIZE
    size = int(given) if re.fullmatch(r"[0-9]{1,20}", given) else 0
    if is_fiskils_path(request):
        size = min(size, MAX_PAGE_SIZE)
    if not 1 <= size <= MAX_PAGE_SIZE:
        raise BadParameter(f"page[size] must be from 1 to {MAX_PAGE_SIZE}.")
    return size


def _cursor(request: HttpRequest, name: str) -> UUID | None:
    cursor = parameter(request, name)
    # A loop written for Fiskil may start with an empty cursor.
    if cursor is None or (cursor == "" and is_fiskils_path(request)):
        return None
    try:
        return UUID(cursor)
    except ValueError:
        raise BadParameter(f"{name} must come from the links of another page.") from None
