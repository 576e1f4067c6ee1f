import csv
import io

import pytest
from django.utils import timezone

from consents.models import Job
from consents.services.reports import figures, preparing, source
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import HTMX, OWNER, STRANGER
from tests.support.html import text


@pytest.fixture(autouse=True)
def one_revocation(installed, fiskil):
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)))


@pytest.fixture
def long_history(monkeypatch):
    monkeypatch.setattr(preparing, "LIVE_UP_TO", 0)


def test_it_opens_on_this_half_year(viewer):
    page = text(viewer.get("/staff/reports/"))
    assert "Served 1" in page
    assert "On the dashboard 1" in page


def test_another_period_has_its_own_figures(viewer):
    page = text(viewer.get("/staff/reports/", {"from": "2001-01-01", "to": "30/06/2001"}))
    assert "Summary of 1 January 2001 to 30 June 2001" in page
    assert "Served 0" in page


def test_the_csv_has_the_same_figures(viewer):
    today = timezone.localdate()
    response = viewer.get("/staff/reports/summary.csv", {"from": today, "to": today})
    values = {row["key"]: row["value"] for row in csv.DictReader(io.StringIO(response.getvalue().decode()))}
    assert values.items() >= {"from": str(today), "consumers_served": "1", "revoked": "1"}.items()


@pytest.mark.parametrize("path", ["", "summary.csv", "progress/"])
@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"from": "2027-01-01"}, "Enter a date"),
        ({"from": "soon", "to": "2027-01-01"}, "Enter a valid date"),
        ({"from": "2027-01-02", "to": "2027-01-01"}, "before the first"),
        ({"from": "0001-01-01", "to": "9999-12-31"}, "between 2000 and 2200"),
    ],
)
def test_a_bad_period_is_explained_and_starts_nothing(viewer, long_history, path, query, cause):
    response = viewer.get(f"/staff/reports/{path}", query)
    assert response.status_code == 400
    assert cause in text(response)
    assert not Job.objects.filter(kind="report").exists()


def test_a_long_history_is_left_to_the_worker(viewer, long_history):
    assert "0% of the history" in text(viewer.get("/staff/reports/"))
    assert viewer.get("/staff/reports/summary.csv").status_code == 302
    assert "No worker is running" in text(viewer.get("/staff/reports/progress/", headers=HTMX))
    registry.run_due()
    assert viewer.get("/staff/reports/progress/", headers=HTMX)["HX-Redirect"].startswith("/staff/reports/?")
    assert "Served 1" in text(viewer.get("/staff/reports/"))


def test_the_page_shows_how_far_the_worker_is(viewer, fiskil, long_history, monkeypatch):
    for number in range(5):
        copy_of(fiskil.add(f"person-{number}"))
    monkeypatch.setattr(source, "BATCH", 2)
    seen = []

    def watched(period, progress):
        def note_and_look(read, total):
            progress(read, total)
            seen.append(preparing.underway(period).percent)

        return figures.work_out(period, note_and_look)

    monkeypatch.setattr(preparing, "work_out", watched)
    viewer.get("/staff/reports/")
    registry.run_due()
    assert seen == sorted(set(seen))
    assert 0 < seen[-1] < 100


def test_the_workers_result_is_kept_until_staff_ask_again(viewer, fiskil, long_history):
    viewer.get("/staff/reports/")
    registry.run_due()
    copy_of(fiskil.add(STRANGER))
    assert "Served 1" in text(viewer.get("/staff/reports/"))
    viewer.post("/staff/reports/again/", follow=True)
    registry.run_due()
    assert "Served 2" in text(viewer.get("/staff/reports/"))


def test_one_that_the_worker_gave_up_on_starts_afresh(viewer, long_history):
    viewer.get("/staff/reports/")
    Job.objects.filter(kind="report").update(run_at=None)
    viewer.get("/staff/reports/")
    registry.run_due()
    assert "Served 1" in text(viewer.get("/staff/reports/"))
