"""A list's changes are counted before they are believed."""

from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from consents.models import Consent, Disposal, Installation, Job
from consents.sandbox.state import ENDED
from consents.services.local_copy import reconcile, refresh
from consents.services.worker import registry
from consents.services.worker.registry import run_due
from tests.support.accidents import command
from tests.support.acts import actions, stop_sharing, stored
from tests.support.cast import OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture
def rows(fiskil):
    listed = [fiskil.add(f"user{number}") for number in range(30)]
    reconcile.sync()
    return listed


def end(rows):
    for row in rows:
        row.update(ENDED)


def current():
    return Consent.objects.filter(standing="current").count()


def test_one_wrong_list_saves_nothing_and_tells_a_person(rows, host, mail, chat, disposals, settings):
    settings.ALERT_URLS = [chat.url]
    end(rows)
    registry.schedule_periodic()
    run_due()
    assert (current(), host.types, mail.messages, Disposal.objects.count()) == (30, [], [], 0)
    assert "[consentdash] Fiskil's list would end or amend many consents at once (30)" in chat.subjects
    assert Job.objects.get(kind="reconcile").run_at <= timezone.now() + timedelta(minutes=15)


@pytest.mark.parametrize(("age_days", "days_later", "kind"), [(340, 0, "reminder"), (100, 91, "notice")])
def test_due_mail_waits_and_does_not_save_the_list_one_person_at_a_time(
    fiskil, host, mail, clock, age_days, days_later, kind
):
    rows = [fiskil.add(f"user{number}", age_days=age_days) for number in range(21)]
    reconcile.sync()
    clock.forward(days=days_later)
    end(rows)
    reconcile.sync()
    run_due()
    assert (current(), host.types, mail.messages) == (21, [], [])
    assert Job.objects.filter(payload__what=kind).count() == 21

    for row in rows:
        row.update(active=True, termination_reason=None)
    reconcile.sync()
    clock.forward(minutes=5)
    run_due()
    assert len(mail.messages) == 21


def test_an_expiry_does_not_save_the_held_list_for_its_owner(rows, fiskil, clock, disposals):
    expiring = fiskil.add("user0", age_days=364, institution_id="2")
    reconcile.sync()
    clock.forward(days=2)
    end(rows)
    reconcile.sync()
    run_due()
    clock.forward(minutes=16)
    run_due()
    assert (stored(expiring).standing, current()) == ("expired", 30)
    assert Disposal.objects.get().state == "on_hold"


def test_a_request_to_stop_is_still_checked_while_a_list_is_held(rows, fiskil, owner):
    revived = fiskil.add(OWNER, **ENDED)
    reconcile.sync()
    end(rows)
    reconcile.sync()
    fiskil.switches.faults = {"*": "401"}
    stop_sharing(owner, stored(revived))
    fiskil.switches.faults = {}
    revived.update(active=True, termination_reason=None)
    Job.objects.filter(kind="refresh").delete()
    Job.objects.update(run_at=timezone.now())
    run_due()
    assert fiskil.deleted == [revived["arrangement_id"]]


def test_it_clears_by_itself_when_the_list_is_right_again(rows):
    end(rows)
    reconcile.sync()
    reconcile.sync()
    for row in rows:
        row.update(active=True, termination_reason=None)
    assert reconcile.sync().held_changes == 0
    assert (current(), actions("changes.")) == (30, ["changes.held"])


@pytest.mark.parametrize("flags", [(), ("--full",)])
def test_sync_refuses_and_names_the_flag_that_lets_it_through(rows, flags):
    end(rows[:21])
    with pytest.raises(CommandError, match=r"21 consents.*sync --accept"):
        command("sync", *flags)
    assert current() == 30
    command("sync", "--accept", *flags)
    assert (current(), actions("changes.")) == (9, ["changes.held", "changes.accepted"])


def test_amendments_count_too(rows):
    for row in rows:
        row["permissions"] = ["payees"]
    assert reconcile.sync().held_changes == 30
    assert actions("consent.amended") == []


def test_twenty_changes_are_believed(rows):
    end(rows[:20])
    reconcile.sync()
    assert current() == 10


@pytest.mark.parametrize(("ended", "held"), [(21, 0), (22, 22)])
def test_five_in_a_hundred_are_believed(rows, fiskil, ended, held):
    for number in range(390):
        fiskil.add(f"other{number // 30}", institution_id=str(number))
    reconcile.sync()
    end(rows[:ended])
    assert reconcile.sync().held_changes == held


def test_expiries_by_date_do_not_count(rows, clock):
    clock.forward(days=266)
    end(rows)
    assert reconcile.sync().held_changes == 0
    assert current() == 0


def test_a_webhook_is_a_second_witness_and_new_consents_still_arrive(rows, fiskil):
    end(rows)
    newcomer = fiskil.add("newcomer")
    reconcile.sync()
    refresh.refresh("user0", ended=rows[0]["arrangement_id"])
    assert (stored(rows[0]).standing, stored(newcomer).standing) == ("revoked", "current")


def test_a_list_that_was_held_back_does_not_count_as_read(rows, clock):
    synced_at = Installation.last_synced_at()
    end(rows)
    assert not reconcile.while_waiting(until=reconcile.fiskil_calls.deadline())
    assert (current(), Installation.last_synced_at()) == (30, synced_at)


def test_an_admin_sees_a_sample_and_accepts(rows, admin):
    end(rows)
    reconcile.sync()
    assert text(admin.get("/staff/")).count("Bunyip Bank Arrangement") == 10
    admin.post("/staff/sending/accept-changes/", {"count": "30"})
    run_due()
    assert current() == 0
    assert "Changes held back" not in text(admin.get("/staff/"))


def test_an_admins_word_does_not_cover_a_larger_accident(rows, fiskil, admin):
    more = [fiskil.add(f"other{number}") for number in range(21)]
    reconcile.sync()
    end(rows)
    reconcile.sync()
    admin.post("/staff/sending/accept-changes/", {"count": "30"})
    end(more)
    run_due()
    assert current() == 51
