import pytest
from django.db import connection

from consents.models import statistics
from consents.services.local_copy import reconcile

ROWS = 1100


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps its own statistics")
def test_every_whole_index_is_given_the_true_number_of_rows(installed, fiskil, monkeypatch):
    monkeypatch.setattr(statistics, "SAMPLE", 50)
    for number in range(ROWS):
        fiskil.add(f"user{number}")
    reconcile.sync()
    with connection.cursor() as cursor:
        cursor.execute("SELECT idx, stat FROM sqlite_stat1 WHERE tbl = 'consents_audit'")
        counts = {index: int(stat.split()[0]) for index, stat in cursor.fetchall()}
    assert counts.pop("audit_reference", 0) == 0  # A partial index, which none of these rows is in.
    del counts["audit_consent"]  # Partial too, so its figure is SQLite's own guess.
    assert set(counts.values()) == {ROWS}


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps its own statistics")
def test_a_reconciliation_that_merges_nobody_leaves_the_statistics_alone(installed, fiskil, monkeypatch):
    monkeypatch.setattr(statistics, "FEWEST_ROWS", 1)
    fiskil.add("user")
    reconcile.sync()
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM sqlite_stat1")
        reconcile.sync()
        cursor.execute("SELECT * FROM sqlite_stat1")
        assert cursor.fetchall() == []
