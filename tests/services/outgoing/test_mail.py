from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
import time_machine
from django.utils import timezone

from consents.models import AuditEntry, Installation, Job
from consents.services.local_copy import reconcile
from consents.services.outgoing import mail_schedule
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, sign_in_staff, stop_sharing
from tests.support.cast import OWNER, in_frame
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed", "mail")


def pass_days(clock, mail, days):
    """The days, counted from now, on which mail came."""
    arrivals = []
    for day in range(1, days + 1):
        clock.forward(days=1, seconds=1)
        before = len(mail.messages)
        registry.run_due()
        arrivals += [day] * (len(mail.messages) - before)
    return arrivals


def test_a_grant_receipt_has_what_the_rules_list_in_text_and_branded_html(fiskil, mail, settings):
    settings.THEME = settings.THEME | {"brand_color": "#ffdd00"}
    copy_of(fiskil.add(OWNER, age_days=0, institution_name="A & B <b>\r\nBcc: x@example.com"))
    registry.run_due(), registry.run_due()
    [sent] = mail.messages
    assert (sent["To"], sent["Bcc"]) == ("alice@example.com", None)
    for words in (
        "Pretend Pocket",
        "To help you budget",
        "A & B <b>",
        "Transaction details",
        "1 year",
        "/sign-in/",
        "1800 000 000",
    ):
        assert words in mail.body()
    assert "A &amp; B &lt;b&gt;" in mail.body("html")
    assert "background:#ffdd00;color:#000000" in mail.body("html")
    assert actions("email") == ["email.sent"]


def test_an_amendment_says_what_was_removed_in_history_and_receipt(fiskil, mail, host):
    copy_of(row := fiskil.add(OWNER, permissions=["transactions", "payees"]))
    row["permissions"] = ["payees", "transactions"]
    copy_of(row)
    row["permissions"] = ["payees"]
    consent = copy_of(row)
    registry.run_due()
    sentence = "Data removed: Transaction details."
    assert sentence in mail.body()
    assert sentence in text(consumer().get(f"/consents/{consent.pk}/"))
    assert (len(mail.messages), host.types) == (1, ["consent.amended"])


@pytest.mark.parametrize("change", ["permission", "expiry"])
def test_a_change_that_the_person_could_not_see_gets_an_event_and_no_receipt(fiskil, mail, host, change):
    row = fiskil.add(OWNER, permissions=["accounts"], expires_at="2199-01-01T00:00:00Z")
    copy_of(row)
    row |= {
        "permission": {"permissions": ["accounts", "balances"]},
        "expiry": {"expires_at": "2199-01-01T00:00:02Z"},
    }[change]
    copy_of(row)
    registry.run_due()
    assert (mail.subjects, host.types) == ([], ["consent.amended"])


@pytest.mark.parametrize("kind", ["grant", "amendment", "withdrawal", "notice", "reminder"])
def test_each_kind_can_be_switched_off(fiskil, mail, settings, clock, kind):
    settings.EMAIL_KINDS = [each for each in settings.EMAIL_KINDS if each != kind]
    copy_of(row := fiskil.add(OWNER, age_days=0, days=100))
    fiskil.renew(row, days=110)
    consent = copy_of(row)
    clock.forward(days=91)
    registry.run_due()
    stop_sharing(consumer(), consent)
    registry.run_due()
    sent = [entry.details.split('"')[3] for entry in AuditEntry.objects.filter(action="email.sent")]
    assert sorted(sent) == sorted(settings.EMAIL_KINDS)


@pytest.mark.parametrize(("days", "reminders"), [(60, [30, 53]), (30, [23]), (7, []), (1, [])])
def test_reminders_come_30_and_7_days_before_but_never_with_the_grant(fiskil, mail, clock, days, reminders):
    copy_of(fiskil.add(OWNER, age_days=0, days=days))
    registry.run_due()
    assert len(mail.messages) == 1
    assert pass_days(clock, mail, days + 1) == reminders
    assert actions("consent") == ["consent.granted", "consent.expired"]


@pytest.mark.parametrize("meanwhile", ["revoked", "renewed"])
def test_a_reminder_that_is_no_longer_true_is_dropped(fiskil, mail, meanwhile):
    copy_of(row := fiskil.add(OWNER, age_days=85, days=90))
    mail_schedule.queue_due_reminders()
    fiskil.revoke(row["arrangement_id"]) if meanwhile == "revoked" else fiskil.renew(row)
    registry.run_due()
    assert actions("email") == ["email.dropped", "email.sent"]
    assert mail.subjects[0].startswith("Receipt")


@pytest.mark.parametrize(
    ("on_day_80", "notice_day"),
    [("nothing", 90), ("staff", 90), ("unseen frame", 90), ("visit", 170), ("seen frame", 170)],
)
def test_the_90_day_notice_counts_from_the_consumers_last_visit(
    operator, client, fiskil, mail, clock, on_day_80, notice_day
):
    clock.move_to(datetime(2026, 1, 1, 1, tzinfo=UTC))  # Day 90 is 1 April.
    Installation.note(first_ran_at=timezone.now() - timedelta(days=1))
    fiskil.add(OWNER, age_days=0)
    consent = copy_of(fiskil.add(OWNER, age_days=0, institution_name="Second Bank"))
    registry.run_due()  # Their receipts.
    clock.forward(days=80)
    response = {
        "nothing": lambda: client.get("/healthz"),
        "staff": lambda: sign_in_staff(operator).get(f"/staff/customers/{consent.end_user.public_id}/"),
        "unseen frame": lambda: client.get("/embed/", headers=in_frame()),
        "visit": lambda: consumer().get("/"),
        "seen frame": lambda: client.post("/embed/seen/", headers=in_frame()),
    }[on_day_80]()
    assert response.status_code < 300
    assert [80 + day for day in pass_days(clock, mail, 95)] == [notice_day]
    assert "Bunyip Bank" in mail.body()
    assert "Second Bank" in mail.body()


def test_imported_peoples_first_notices_are_spread_over_days_30_to_90(fiskil):
    for number in range(60):
        fiskil.add(f"user{number}"), fiskil.add(f"user{number}", institution_id="2")
    reconcile.sync()
    queued_by_day = {}
    for day in (29.9, 45, 60, 75, 90.1):
        with time_machine.travel(timezone.now() + timedelta(days=day)):
            while mail_schedule.queue_due_notices():
                pass
        queued_by_day[day] = Job.objects.filter(payload__what="notice").count()
    assert (queued_by_day[29.9], queued_by_day[90.1]) == (0, 60)
    assert max(later - earlier for earlier, later in pairwise(queued_by_day.values())) <= 25
    assert {len(job.payload["consents"]) for job in Job.objects.filter(payload__what="notice")} == {2}


def test_a_notice_held_back_by_wrong_keys_is_sent_once_they_are_right(fiskil, mail, clock):
    copy_of(fiskil.add(OWNER))
    clock.forward(days=90)
    for wrong_keys, sent in ((True, 0), (False, 1)):
        fiskil.switches.sandbox_keys = wrong_keys
        clock.forward(minutes=1)
        registry.run_due()
        assert len(mail.messages) == sent


def test_mail_waits_for_a_server_that_is_down(fiskil, mail, clock):
    mail.stop()
    copy_of(fiskil.add(OWNER, age_days=0))
    registry.run_due()
    mail.start()
    clock.forward(minutes=1)
    registry.run_due()
    assert len(mail.messages) == 1
    assert not Job.objects.exists()


def test_a_refused_address_shows_in_the_console_and_can_be_sent_again(operator, fiskil, mail):
    mail.refusals["alice@example.com"] = "550 No such user alice@example.com"
    copy_of(fiskil.add(OWNER, age_days=0))
    registry.run_due()
    assert "refused the address (550) Given up" in text(operator.get("/staff/"))
    assert "@" not in AuditEntry.objects.get(action="email.failed").reason
    mail.refusals.clear()
    operator.post(f"/staff/deliveries/{Job.objects.get().pk}/send-again/")
    registry.run_due()
    assert len(mail.messages) == 1


def test_an_invalid_address_is_given_up_on_and_can_be_dismissed(operator, fiskil, mail):
    copy_of(fiskil.add(OWNER, age_days=0, end_user_email="a@example.com, b@example.com"))
    registry.run_due()
    operator.post(f"/staff/deliveries/{Job.objects.get(run_at=None).pk}/dismiss/")
    assert not mail.messages
    assert not Job.objects.exists()
    assert actions()[-1] == "delivery.dismissed"


def test_a_placeholder_address_gets_nobodys_receipts(fiskil, mail):
    for number in range(6):
        copy_of(fiskil.add(f"user{number}", age_days=0, end_user_email="none@example.com"))
    registry.run_due()
    assert not mail.messages
    assert actions("email") == ["email.dropped"] * 6


def test_no_receipt_goes_to_a_domain_that_would_be_respelt_as_another(fiskil, mail):
    copy_of(fiskil.add(OWNER, age_days=0, end_user_email="jo@straße.example"))
    registry.run_due()
    assert not mail.messages
    assert actions("email") == ["email.failed"]
