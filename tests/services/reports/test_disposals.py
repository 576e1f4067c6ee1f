import csv
import io
from datetime import UTC, date, datetime

import pytest
from django.core.management import call_command
from django.utils import timezone

from consents.audit import COMMAND_LINE
from consents.models import AuditEntry, Disposal
from consents.services import erasure
from consents.services.reports.figures import work_out
from consents.services.reports.periods import Period
from tests.support.acts import consumer, copy_of
from tests.support.cast import OWNER, STRANGER
from tests.support.disposals import cancel, elect, new_disposal, report, retain, revoke_at_bank
from tests.support.spreadsheets import rows_in

MARCH = Period(date(2027, 3, 1), date(2027, 3, 31))


def on(month, day):
    return datetime(2027, month, day, 1, tzinfo=UTC)


@pytest.fixture
def play(installed, fiskil, clock, settings):
    """Opens a disposal on 13 February, due on 15 March. Does each act on its day, and goes to 20 April."""
    settings.DISPOSAL_DAYS = 30

    def history(*acts, opened=(2, 13), **fields):
        clock.move_to(on(*opened))
        disposal = new_disposal(fiskil, **fields)
        for (month, day), act in acts:
            clock.move_to(on(month, day))
            ACTS[act](disposal, fiskil)
        clock.move_to(on(4, 20))
        return disposal

    return history


def agree_again(disposal, fiskil):
    fiskil.renew(row := fiskil.newest_row(disposal.consent.arrangement_id))
    copy_of(row)


ACTS = {
    "deleted": lambda disposal, fiskil: report(disposal, "deleted", reference="JOB-7"),
    "new reference": lambda disposal, fiskil: report(disposal, "deleted", reference="JOB-8"),
    "nothing held": lambda disposal, fiskil: report(disposal, "nothing_held"),
    "deidentified": lambda disposal, fiskil: report(disposal, "deidentified"),
    "retained": lambda disposal, fiskil: retain(disposal),
    "elected": lambda disposal, fiskil: elect(consumer(disposal.consent.end_user_id), disposal.consent),
    "agreed again": agree_again,
}


def counted(period=MARCH):
    figures = work_out(period).figures
    return {
        key.removeprefix("disposals_") for key, n in figures.items() if n and key.startswith("disposals_")
    }


@pytest.mark.parametrize(
    ("acts", "opened", "counted_as"),
    [
        ([((3, 2), "deleted")], (2, 13), {"deleted", "on_time"}),
        ([((3, 2), "nothing held")], (2, 13), {"nothing_held", "on_time"}),
        ([((3, 20), "deidentified")], (2, 13), {"deidentified", "late"}),
        ([((2, 20), "deleted")], (2, 13), set()),
        ([((2, 20), "deleted"), ((3, 2), "new reference")], (2, 13), set()),
        ([((2, 20), "retained")], (2, 13), {"retained", "on_time"}),
        ([], (2, 13), {"overdue"}),
        ([((4, 2), "deleted")], (2, 13), {"overdue"}),
        ([((4, 2), "deleted")], (3, 11), {"due"}),
        ([], (3, 11), {"due"}),
        ([((3, 2), "retained"), ((3, 25), "elected")], (2, 13), {"due"}),
        ([], (4, 1), set()),
        ([((3, 2), "agreed again")], (2, 13), set()),
        ([((3, 2), "agreed again"), ((3, 3), "deleted")], (2, 13), set()),
    ],
)
def test_each_is_counted_as_it_stood_when_the_period_ended(play, acts, opened, counted_as):
    play(*acts, opened=opened)
    assert counted() == counted_as


def attestation():
    call_command(
        "report", "--from=2027-03-01", "--to=2027-03-31", "--disposals", stdout=(out := io.StringIO())
    )
    return out.getvalue()


@pytest.mark.parametrize("in_march", [[], ["retained"], ["deidentified"], ["deleted"]])
@pytest.mark.parametrize("afterwards", [*ACTS, "policy"])
def test_nothing_that_happens_afterwards_changes_a_finished_period(
    play, fiskil, settings, in_march, afterwards
):
    disposal = play(*(((3, 2), act) for act in in_march))
    before = counted(), attestation()
    if afterwards == "policy":
        settings.ALWAYS_DELETES = True
    else:
        ACTS[afterwards](disposal, fiskil)
    assert (counted(), attestation()) == before
    assert len(rows_of(before[1])) == 1


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def test_the_list_has_the_same_disposals_and_no_formula(play):
    reported = play(((3, 2), "deleted"), institution_name="=1+1")
    overdue = play(((3, 1), "elected"), ((4, 2), "deleted"), end_user_id=STRANGER)
    play(((2, 20), "deleted"), end_user_id="carol")
    rows = {row["disposal_id"]: row for row in rows_of(attestation())}
    expected = {
        "institution": "'=1+1",
        "must_delete": "no",
        "status": "deleted",
        "reported_at": "2027-03-02T12:00:00+11:00",
        "reported_by": "the app",
        "reference": "JOB-7",
    }
    assert rows.pop(str(reported.pk)).items() >= expected.items()
    expected = {"status": "overdue", "late": "yes", "reported_at": "", "must_delete": "yes"}
    assert rows.pop(str(overdue.pk)).items() >= expected.items()
    assert rows == {}


def test_a_forgotten_persons_notes_leave_the_list(play):
    play(((3, 2), "deleted"))
    erasure.forget(OWNER, COMMAND_LINE)
    assert [(row["status"], row["reference"]) for row in rows_of(attestation())] == [("deleted", "")]


def test_downloading_the_list_is_audited(play, request):
    play(((3, 2), "deleted"))
    viewer = request.getfixturevalue("viewer")
    response = viewer.get("/staff/reports/disposals.csv", {"from": "2027-03-01", "to": "2027-03-31"})
    assert [row["status"] for row in rows_of(response.getvalue().decode())] == ["deleted"]
    assert AuditEntry.objects.get(action="disposal.list_exported").actor == viewer.member.email
    workbook = viewer.get("/staff/reports/disposals.xlsx", {"from": "2027-03-01", "to": "2027-03-31"})
    assert [row["status"] for row in rows_in(workbook.getvalue())] == ["deleted"]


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
