import pytest
from django.db import connection

from consents.models import Job, statistics
from consents.services.local_copy import reconcile
from consents.services.worker import cleanup

pytestmark = pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps its own statistics")


def was_measured():
    """Since this was last asked."""
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM sqlite_stat1 WHERE tbl = 'consents_audit'")
        return cursor.rowcount > 0


@pytest.fixture(autouse=True)
def one_consent(installed, fiskil, monkeypatch):
    monkeypatch.setattr(statistics, "FEWEST_ROWS", 1)
    fiskil.add("user")
    reconcile.sync()


def test_tables_are_measured_after_an_import_but_not_after_every_reconciliation(fiskil):
    assert was_measured()
    fiskil.add("another")
    reconcile.sync()
    assert not was_measured()


def test_the_hourly_chore_measures_them_once_a_day(clock):
    measured = []
    for _ in range(3):
        was_measured()
        cleanup.run(Job())
        measured.append(was_measured())
        clock.forward(hours=13)
    assert measured == [True, False, True]
