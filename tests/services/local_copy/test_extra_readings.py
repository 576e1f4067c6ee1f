"""Ids that nobody has must not keep a long list being read."""

import pytest
from django.test import Client

from consents.models import Installation
from consents.services.local_copy import extra_readings, reconcile
from consents.services.worker import registry
from tests.support.batches import previewed, row_results
from tests.support.cast import API, OWNER


@pytest.fixture
def readings(installed, fiskil, clock, monkeypatch):
    """Gives how often a list that is too long to read in a request has been read since."""
    for module in (reconcile, extra_readings):
        monkeypatch.setattr(module, "SMALL_LIST", 1)
    fiskil.add(OWNER), fiskil.add(OWNER)
    registry.schedule_periodic()
    registry.run_due()
    began, sync = [], reconcile.sync
    monkeypatch.setattr(reconcile, "sync", lambda *arguments: began.append(1) or sync(*arguments))
    return lambda: len(began)


def delete(arrangement_id):
    status = Client().delete(f"/api/v1/consent/{arrangement_id}", headers=API).status_code
    registry.run_due()
    return status


def test_the_first_unknown_id_is_looked_for_at_once(readings, fiskil):
    assert [delete("slip"), delete("slip"), readings()] == [503, 404, 1]


@pytest.mark.slow
def test_an_hour_of_slips_causes_a_reading_every_quarter_of_an_hour(readings, clock):
    for minute in range(59):
        delete(f"slip-{minute}")
        clock.forward(minutes=1)
    assert readings() == 4


def test_a_real_id_that_comes_after_a_slip_is_found_by_the_next_reading(readings, fiskil, clock):
    delete("slip")
    row = fiskil.add(OWNER)
    assert [delete(row["arrangement_id"]), delete(row["arrangement_id"])] == [503, 503]
    clock.forward(minutes=15)
    registry.run_due()
    assert delete(row["arrangement_id"]) == 204


def test_the_pause_grows_with_the_list(readings, clock):
    delete("slip")
    Installation.note(synced_rows=3_000_000)
    delete("another")
    clock.forward(minutes=170)
    assert (delete("another"), readings()) == (503, 1)


def test_files_with_slips_share_the_one_reading(readings):
    assert [row_results(previewed("Arrangement ID\nslip\nanother\n")) for _ in range(2)] == [
        ["Unknown", "Unknown"],
        ["Not checked", "Not checked"],
    ]
    assert readings() == 1


def test_a_preview_never_waits_for_a_very_long_list(readings):
    Installation.note(synced_rows=extra_readings.LONGEST_LIST_FOR_A_PREVIEW + 1)
    batch = previewed(f"ID\nslip\n{OWNER}\n")
    assert (row_results(batch), readings()) == (["Not checked", "To revoke"], 0)
    assert "give the end user ID" in batch.rows.get(number=2).explanation
