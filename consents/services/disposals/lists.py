"""Which disposals wait for whom. Each list can be read from an index, in the order of its key."""

from dataclasses import dataclass
from datetime import date, datetime
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from consents.models import Disposal

State = Disposal.State


def in_state(state: Disposal.State) -> QuerySet[Disposal]:
    return Disposal.objects.filter(state=state)


def overdue() -> QuerySet[Disposal]:
    return in_state(State.DUE).filter(due_at__lt=timezone.now())


def to_review() -> QuerySet[Disposal]:
    return in_state(State.RETAINED).filter(review_on__lte=timezone.localdate())


@dataclass(frozen=True)
class Cursor:
    """A place in a list. It holds the key itself, because the row may since have moved or left the list."""

    key: date | datetime
    id: UUID

    def __str__(self) -> str:
        return f"{self.key.isoformat().replace('+00:00', 'Z')}_{self.id}"

    @classmethod
    def parse(cls, text: str) -> "Cursor":
        """Raises ValueError."""
        key, _, disposal_id = text.partition("_")
        moment = datetime.fromisoformat(key)
        if not 2000 <= moment.year <= 2200:
            raise ValueError(text)
        return cls(moment if moment.tzinfo else timezone.make_aware(moment), UUID(disposal_id))


@dataclass(frozen=True)
class Page:
    disposals: list[Disposal]
    next: Cursor | None


def page_of(
    disposals: QuerySet[Disposal], key: str, after: Cursor | None, size: int, latest_first: bool = False
) -> Page:
    found = list(_in_order(disposals, key, after, latest_first)[: size + 1])
    if len(found) <= size:
        return Page(found, None)
    last = found[size - 1]
    return Page(found[:size], Cursor(getattr(last, key), last.pk))


def page_of_every_state(disposals: QuerySet[Disposal], after: Cursor | None, size: int) -> Page:
    """By deadline, merged from each state's list.

    There is no index on the deadline alone, because PostgreSQL would misuse it for the due list.
    """
    in_order = _in_order(disposals, "due_at", after).values_list("due_at", "id")
    # A set, because one that changes state between two of these queries is found twice.
    keys = sorted({key for state in State for key in in_order.filter(state=state)[: size + 1]})
    soonest = disposals.filter(pk__in=[disposal_id for _, disposal_id in keys[: size + 1]])
    return page_of(soonest, "due_at", None, size)


def _in_order(
    disposals: QuerySet[Disposal], key: str, after: Cursor | None, latest_first: bool = False
) -> QuerySet[Disposal]:
    beyond, sign = ("lt", "-") if latest_first else ("gt", "")
    if after:
        # The first condition repeats part of the second, so that the database starts reading at the cursor.
        disposals = disposals.filter(
            Q(**{f"{key}__{beyond}e": after.key}),
            Q(**{f"{key}__{beyond}": after.key}) | Q(**{f"id__{beyond}": after.id}),
        )
    return disposals.order_by(f"{sign}{key}", f"{sign}id")
