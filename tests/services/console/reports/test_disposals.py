import csv
import io
from datetime import UTC, date, datetime

import pytest
from django.core.management import call_command
from django.utils import timezone

from consents.models import AuditEntry, Disposal
from consents.services.console.reports.figures import work_out
from consents.services.console.reports.periods import Period
from tests.support.acts import copy_of
from tests.support.cast import OWNER, STRANGER
from tests.support.disposals import cancel, elect, report, revoke_at_bank

MARCH = Period(date(2027, 3, 1), date(2027, 3, 31))


def on(month, day):
    return datetime(2027, month, day, 1, tzinfo=UTC)


@pytest.fixture
def add(installed, fiskil, clock):
    """Adds a disposal that opened on 1 February and was due on 15 March. Today is 20 April."""

    def disposal(institution="Bunyip Bank", **fields):
        consent = copy_of(fiskil.add(OWNER, active=False, institution_name=institution))
        usual = {"delete_data": False, "opened_at": on(2, 1), "due_at": on(3, 15), "reporter_kind": "host"}
        return Disposal.objects.create(consent=consent, **usual | fields)

    clock.move_to(on(4, 20))
    return disposal


def done(month, day, outcome="deleted", **fields):
    return {"state": "done", "outcome": outcome, "reported_at": on(month, day)} | fields


@pytest.mark.parametrize(
    ("fields", "counted_as"),
    [
        (done(3, 2), {"deleted", "on_time"}),
        (done(3, 2, "nothing_held"), {"nothing_held", "on_time"}),
        (done(3, 20, "deidentified", was_late=True), {"deidentified", "late"}),
        (done(2, 20), set()),
        (done(2, 20, "retained", state="retained"), {"retained", "on_time"}),
        ({}, {"overdue"}),
        (done(4, 2, was_late=True), {"overdue"}),
        (done(4, 2, due_at=on(4, 10)), {"due"}),
        ({"due_at": on(4, 10)}, {"due"}),
        (done(3, 2, "retained", state="due", due_at=on(5, 1)), {"due"}),
        ({"opened_at": on(4, 1)}, set()),
        ({"state": "cancelled"}, set()),
    ],
)
def test_each_is_counted_as_it_stood_when_the_period_ended(add, fields, counted_as):
    add(**fields)
    counted = {
        key for key, value in work_out(MARCH).figures.items() if value and key.startswith("disposals_")
    }
    assert counted == {f"disposals_{name}" for name in counted_as}


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def test_the_list_has_the_same_disposals_and_no_formula(add):
    reported = add(institution="=1+1", **done(3, 2, reference="JOB-7"))
    add(**done(4, 2, was_late=True))
    add(**done(2, 20))
    call_command(
        "report", "--from=2027-03-01", "--to=2027-03-31", "--disposals", stdout=(out := io.StringIO())
    )
    first, second = rows_of(out.getvalue())
    expected = {
        "disposal_id": str(reported.pk),
        "institution": "'=1+1",
        "status": "deleted",
        "reported_at": "2027-03-02T12:00:00+11:00",
        "reported_by": "the app",
        "reference": "JOB-7",
    }
    assert first.items() >= expected.items()
    assert (second["status"], second["late"], second["reported_at"]) == ("overdue", "yes", "")


def test_downloading_the_list_is_audited(add, viewer):
    add(**done(3, 2))
    response = viewer.get("/staff/reports/disposals.csv", {"from": "2027-03-01", "to": "2027-03-31"})
    assert [row["status"] for row in rows_of(response.getvalue().decode())] == ["deleted"]
    assert AuditEntry.objects.get(action="disposal.list_exported").actor == viewer.member.email


def test_an_election_and_the_hosts_report_of_it_are_counted(owner, stranger, fiskil, settings):
    settings.DISPOSAL_DAYS = 30
    elect(owner, copy_of(row := fiskil.add(OWNER)))
    elect(stranger, taken_back := copy_of(fiskil.add(STRANGER)))
    cancel(stranger, taken_back)
    revoke_at_bank(fiskil, row)
    report(Disposal.objects.get(), "deleted")
    expected = {
        "revoked_elsewhere": 1,
        "deletion_elections": 2,
        "percent_electing_deletion": 50,
        "disposals_deleted": 1,
        "disposals_on_time": 1,
    }
    assert work_out(Period.half_year_of(timezone.localdate())).figures.items() >= expected.items()
