"""The report says whether reminders bring people back."""

import csv
import io
from datetime import UTC, date, datetime

import pytest
from django.utils import timezone

from consents.models import Installation
from consents.services.reports.figures import work_out
from consents.services.reports.periods import Period
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, sign_in_staff, stop_sharing
from tests.support.cast import OWNER
from tests.support.html import text

MARCH = Period(date(2027, 3, 1), date(2027, 3, 31))
APRIL = Period(date(2027, 4, 1), date(2027, 4, 30))
KEYS = ("reminded", "renewed_after_reminder", "expired_after_reminder")


@pytest.fixture(autouse=True)
def tenth_of_march(installed, fiskil, clock, mail):
    clock.move_to(datetime(2027, 3, 10, 1, tzinfo=UTC))
    Installation.note(first_ran_at=timezone.now())


def figures(period=MARCH):
    report = work_out(period)
    return tuple(report.figures[key] for key in KEYS)


def reminded(fiskil, institution="1", days_left=10):
    copy_of(row := fiskil.add(OWNER, days=100 + days_left, institution_id=institution))
    registry.run_due()
    return row


def pass_days(clock, days):
    clock.forward(days=days)
    registry.run_due()


def test_each_term_counts_once_on_the_page_and_in_the_download(operator, fiskil, clock):
    renewed, _lapsed, stopped = (reminded(fiskil, institution) for institution in "123")
    never_reminded = reminded(fiskil, "4", days_left=200)
    pass_days(clock, 4)  # The second reminder.
    for row in (renewed, never_reminded):
        fiskil.renew(row)
    stop_sharing(consumer(), copy_of(stopped))
    pass_days(clock, 7)
    staff, march = sign_in_staff(operator), {"from": "2027-03-01", "to": "2027-03-31"}
    page = text(staff.get("/staff/reports/", march))
    assert "Reminded 3 Renewed after a reminder 1 Expired after a reminder 1" in page
    download = dict(
        row[:2]
        for row in csv.reader(io.StringIO(staff.get("/staff/reports/summary.csv", march).getvalue().decode()))
    )
    assert [download[key] for key in KEYS] == ["3", "1", "1"]


def test_each_is_counted_in_the_period_when_it_happened(fiskil, clock):
    reminded(fiskil, days_left=29)
    pass_days(clock, 25), pass_days(clock, 5)
    assert (figures(MARCH), figures(APRIL)) == ((1, 0, 0), (0, 0, 1))


def test_a_reminder_that_the_host_passes_on_counts(fiskil, settings, host):
    settings.EMAIL_KINDS, settings.EXTRA_EVENTS = [], ["consent.expiring"]
    fiskil.renew(row := reminded(fiskil))
    copy_of(row)
    assert figures() == (1, 1, 0)


def test_a_reminder_that_never_arrived_does_not_count(fiskil, mail):
    mail.refusals["alice@example.com"] = "550 No such user"
    reminded(fiskil)
    assert figures() == (0, 0, 0)


def test_a_renewal_that_we_heard_of_after_the_expiry_counts_as_a_renewal(fiskil, clock):
    row = reminded(fiskil)
    clock.forward(days=1)
    fiskil.renew(row)
    fiskil.by_end_user[OWNER].remove(row)
    pass_days(clock, 10)
    assert figures() == (1, 0, 1)
    fiskil.by_end_user[OWNER].append(row)
    copy_of(row)
    assert figures() == (1, 1, 0)
