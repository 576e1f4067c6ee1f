import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from consents.models import Ticket, in_batches


@pytest.fixture
def tickets(db):
    """Several share each time, so that a batch ends partway through a tie."""
    times = [f"2027-01-0{1 + number % 3}T00:00Z" for number in range(12)]
    Ticket.objects.bulk_create(Ticket(f"{number:02}", [], time) for number, time in enumerate(times))


@pytest.mark.parametrize("size", [1, 3, 5, 12, 13])
@pytest.mark.parametrize("order", [["pk"], ["-pk"], ["expires_at", "digest"], ["-expires_at", "pk"]])
def test_every_row_comes_once_and_in_order(tickets, order, size):
    rows = Ticket.objects.order_by(*order)
    assert list(in_batches(rows, size)) == list(rows)
    assert list(in_batches(rows.values(), size)) == list(rows.values())


def test_an_order_with_ties_loses_no_row(tickets):
    assert len(set(in_batches(Ticket.objects.order_by("expires_at"), 3))) == 12


def test_only_one_batch_is_read_at_a_time(tickets):
    with CaptureQueriesContext(connection) as queries:
        next(in_batches(Ticket.objects.all(), 5))
    [query] = queries
    assert query["sql"].endswith("LIMIT 6")  # One more tells whether there is another batch.
