"""What a person asked for goes on. What we concluded by ourselves waits, and is not lost."""

import pytest
from django.test import Client
from django.utils import timezone

from consents.models import AuditEntry, Consent, Disposal, Job, Pause
from consents.services import pause
from consents.services.disposals import holds
from consents.services.local_copy import reconcile
from consents.services.worker import registry
from consents.services.worker.registry import run_due
from tests.support import disposals as data
from tests.support.accidents import causes, command
from tests.support.acts import actions, copy_of, stop_sharing
from tests.support.cast import METRICS, OWNER, STRANGER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


def expiring_customers(fiskil, people, each=1):
    return [
        fiskil.add(f"user{number}", age_days=345, institution_id=str(bank))
        for number in range(people)
        for bank in range(each)
    ]


def test_an_ending_at_the_bank_waits_with_its_receipt_and_disposal(fiskil, host, mail, disposals):
    command("pause")
    disposal = data.new_disposal(fiskil)
    run_due()
    assert (host.types, mail.messages, data.read(disposal)["state"]) == ([], [], "on_hold")
    assert data.listed(state="due") == []

    said = command("resume")
    run_due()
    assert "1 receipt to 1 person\n  1 event about 1 person\n  1 disposal for 1 person" in said
    assert (host.types, len(mail.messages)) == (["consent.revoked"], 1)
    assert Disposal.objects.values_list("state", "due_at").get() == ("due", disposal.due_at)


@pytest.mark.parametrize(("cause", "waiting"), [("by_hand", "1 disposal for"), ("moved", "2 disposals for")])
def test_only_the_disposals_that_resuming_would_make_due_are_counted(
    owner, fiskil, disposals, cause, waiting
):
    data.report(data.new_disposal(fiskil, "done"), "deleted")
    disputed = data.new_disposal(fiskil, "disputed").consent
    Consent.objects.filter(pk=disputed.pk).update(disputed_at=timezone.now())
    data.new_disposal(fiskil, "at the bank")
    stop_sharing(owner, copy_of(fiskil.add(OWNER)))
    pause.start(Pause.Cause(cause))
    assert waiting in command("resume", "--dry-run")


def test_disposals_that_need_no_change_do_not_crowd_out_those_that_do(owner, fiskil, disposals, monkeypatch):
    monkeypatch.setattr(holds, "BATCH", 1)
    data.report(data.new_disposal(fiskil, "done"), "deleted")
    stop_sharing(owner, copy_of(fiskil.add(OWNER)))
    disputed = data.new_disposal(fiskil, "disputed")
    Consent.objects.filter(pk=disputed.consent_id).update(disputed_at=timezone.now())
    Disposal.objects.filter(pk=disputed.pk).update(state="on_hold")
    at_the_bank = Disposal.objects.filter(pk__in=[data.new_disposal(fiskil, each).pk for each in "ab"])
    command("pause")
    assert list(at_the_bank.values_list("state", flat=True)) == ["on_hold"] * 2
    command("resume")
    assert list(at_the_bank.values_list("state", flat=True)) == ["due"] * 2


def test_a_persons_own_request_goes_on(owner, fiskil, host, mail, disposals):
    row = fiskil.add(OWNER)
    command("pause")
    stop_sharing(owner, copy_of(row), delete_data="on")
    run_due()
    assert (host.types, len(mail.messages)) == (["consent.revoked"], 1)
    assert (row["active"], Disposal.objects.get().state) == (False, "due")


def test_a_request_takes_the_news_ahead_of_it_along_in_order(owner, fiskil, host):
    command("pause")
    theirs, others = (copy_of(fiskil.add(person, age_days=0)) for person in (OWNER, STRANGER))
    stop_sharing(owner, theirs)
    run_due()
    assert host.types == ["consent.granted", "consent.revoked"]
    assert Job.objects.get(kind="event").payload["consents"] == [str(others.pk)]


def test_asking_to_stop_what_we_found_ended_lets_its_news_go(owner, fiskil, host, disposals):
    command("pause")
    disposal = data.new_disposal(fiskil)
    stop_sharing(owner, disposal.consent)
    run_due()
    assert (host.types, Disposal.objects.get().state) == (["consent.revoked"], "due")


def test_asking_to_delete_what_we_found_ended_is_never_preceded_by_a_no(owner, fiskil, host, disposals):
    command("pause")
    disposal = data.new_disposal(fiskil)
    stop_sharing(owner, disposal.consent, delete_data="on")
    run_due()
    assert [event["data"]["delete_data"] for event in host.events] == [True]
    assert Disposal.objects.values_list("state", "delete_data").get() == ("due", True)


def test_a_disposal_that_was_already_due_goes_on_hold_unless_it_was_asked_for(owner, fiskil, disposals):
    concluded = data.new_disposal(fiskil)
    stop_sharing(owner, copy_of(fiskil.add(OWNER, institution_id="2")))
    command("pause")
    assert [each["id"] for each in data.listed(state="on_hold")] == [str(concluded.pk)]
    assert len(data.listed(state="due")) == 1


def test_nothing_ages_towards_being_given_up_on_while_it_waits(fiskil, host, clock, keep_running):
    command("pause")
    data.revoke_at_bank(fiskil, fiskil.add(OWNER))
    keep_running(days=10)
    command("resume")
    host.status = 502
    run_due()
    assert Job.objects.get(kind="event").run_at is not None


def test_time_switched_off_does_not_count_against_an_event(fiskil, host, clock):
    data.revoke_at_bank(fiskil, fiskil.add(OWNER))
    host.status = 502
    run_due()
    clock.forward(weeks=3)
    run_due()
    host.status = 204
    clock.forward(seconds=10)
    run_due()
    assert host.types == ["consent.revoked"]


def test_a_dry_run_changes_nothing_and_resuming_twice_is_harmless():
    command("pause")
    assert "was already paused" in command("pause")
    assert "Nothing was changed" in command("resume", "--dry-run")
    assert causes() == ["by_hand"]
    command("resume")
    assert command("resume") == "Sending is not paused.\n"
    assert actions("sending.") == ["sending.paused", "sending.resumed"]


def test_a_first_import_holds_its_reminders_and_counts_them(fiskil, mail, chat, settings, admin):
    settings.ALERT_URLS = [chat.url]
    expiring_customers(fiskil, people=26, each=2)
    registry.schedule_periodic()
    run_due()
    numbers = "52 reminders to 26 people"
    assert (causes(), mail.messages) == (["first_import"], [])
    assert numbers in command("resume", "--dry-run")
    assert numbers in text(admin.get("/staff/"))
    assert text(admin.get("/staff/")).count("Reminder user") == 5
    assert any(numbers in message["message"] for message in chat.messages)
    metrics = Client().get("/metrics", headers=METRICS).text
    assert 'consentdash_paused{kind="reminders"} 52.0' in metrics
    assert 'consentdash_paused_people{kind="reminders"} 26.0' in metrics
    assert 'consentdash_needs_a_person{condition="paused_first_import"} 1.0' in metrics

    admin.post("/staff/sending/resume/")
    run_due()
    assert (causes(), len(mail.messages)) == ([], 26)


def test_a_first_import_in_a_pause_does_not_say_that_the_rest_is_being_sent(fiskil, mail):
    command("pause")
    expiring_customers(fiskil, people=51)
    reconcile.sync()
    assert sorted(causes()) == ["by_hand", "first_import"]
    assert "Everything else is being sent" not in command("resume", "--dry-run")


def test_no_reminder_goes_while_the_first_import_is_still_being_saved(fiskil, mail, monkeypatch):
    expiring_customers(fiskil, people=51)
    monkeypatch.setattr(reconcile, "COMPARED_ROWS", 10)
    reconcile.sync(progress=lambda read, saved: run_due())
    assert (causes(), mail.messages) == (["first_import"], [])


def test_fifty_reminders_need_nobody_and_nor_does_a_later_day_with_many(fiskil, mail, clock):
    expiring_customers(fiskil, people=50)
    for number in range(60):
        fiskil.add(f"later{number}", age_days=330)
    reconcile.sync()
    clock.forward(days=6)
    registry.sweep()
    assert causes() == []
    assert Job.objects.filter(payload__what="reminder").exists()


def test_reminders_that_are_first_switched_on_later_are_counted_then(fiskil, mail, settings):
    expiring_customers(fiskil, people=51)
    kinds, settings.EMAIL_KINDS = settings.EMAIL_KINDS, []
    reconcile.sync()
    assert causes() == []
    settings.EMAIL_KINDS = kinds
    run_due()
    assert (causes(), mail.messages) == (["first_import"], [])


def test_a_first_imports_pause_holds_no_other_news(fiskil, mail, host):
    rows = expiring_customers(fiskil, people=51)
    reconcile.sync()
    data.revoke_at_bank(fiskil, rows[0])
    run_due()
    assert (host.types, len(mail.messages)) == (["consent.revoked"], 1)


def test_a_receipt_goes_before_the_reminders_and_notices_queued_ahead_of_it(owner, fiskil, mail, clock):
    for number in range(3):
        copy_of(fiskil.add(f"quiet{number}", age_days=1))
    clock.forward(days=91)
    expiring_customers(fiskil, people=3)
    reconcile.sync()
    registry.sweep()
    Client().post("/sign-in/", {"email": "user0@example.com"})
    data.revoke_at_bank(fiskil, fiskil.add(OWNER))
    run_due()
    assert len(mail.messages) == 8
    assert [message["To"] for message in mail.messages[:2]] == ["user0@example.com", "alice@example.com"]


def test_an_admin_pauses_and_resumes_and_each_is_audited(admin, operator):
    assert "Pause sending" not in text(operator.get("/staff/"))
    assert "Pause sending" in text(admin.get("/staff/"))
    admin.post("/staff/sending/pause/")
    assert "An admin can resume it" in text(operator.get("/staff/"))
    assert "Resume sending" in text(admin.get("/staff/"))
    admin.post("/staff/sending/resume/", {"cause": "by_hand"})
    audited = AuditEntry.objects.filter(action__startswith="sending.").order_by("seq")
    assert list(audited.values_list("action", "actor")) == [
        ("sending.paused", "admin@host.example"),
        ("sending.resumed", "admin@host.example"),
    ]


def test_an_old_page_cannot_resume_a_pause_that_it_did_not_show(admin):
    command("pause")
    answer = admin.post("/staff/sending/resume/", {"cause": "first_import"}, follow=True)
    assert causes() == ["by_hand"]
    assert "still paused" in text(answer)


def test_a_pause_by_hand_lists_its_endings_without_saying_that_anything_was_lost(admin, fiskil):
    command("pause")
    data.revoke_at_bank(fiskil, fiskil.add(OWNER))
    caution = "If this database was restored from a backup, a request to delete that came with one"
    assert caution in text(admin.get("/staff/"))
    assert caution in command("resume", "--dry-run")
