"""Which disposals wait for whom. Each list can be read from an index, in the order of its key."""

from django.db.models import QuerySet

from consents import clock
from consents.models import Disposal
from consents.models.paging import Cursor, Page, page_of, rows_after

State = Disposal.State


def in_state(state: Disposal.State) -> QuerySet[Disposal]:
    return Disposal.objects.filter(state=state)


def overdue() -> QuerySet[Disposal]:
    return in_state(State.DUE).filter(due_at__lt=clock.now())


def to_review() -> QuerySet[Disposal]:
    return in_state(State.RETAINED).filter(review_on__lte=clock.today())


def page_of_every_state(disposals: QuerySet[Disposal], size: int, after: Cursor | None) -> Page[Disposal]:
    """By deadline, merged from each state's list.

    There is no index on the deadline alone, because PostgreSQL would misuse it for the due list.
    """
    in_order = rows_after(disposals.order_by("due_at"), after).values_list("due_at", "id")
    # A set, because one that changes state between two of these queries is found twice.
    keys = sorted({key for state in State for key in in_order.filter(state=state)[: size + 1]})
    soonest = disposals.filter(pk__in=[disposal_id for _, disposal_id in keys[: size + 1]])
    return page_of(soonest.order_by("due_at"), size)
