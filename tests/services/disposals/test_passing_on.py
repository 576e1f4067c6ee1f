"""A request to delete reaches the host or else staff, whatever is switched off."""

import io
import json

import pytest
from django.core.management import call_command
from django.test import Client

from consents.models import AuditEntry, Disposal, EarlyElection, Job
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing, stored
from tests.support.cast import API, OWNER, STRANGER
from tests.support.disposals import DAYS, elect, listed, revoke_at_bank
from tests.support.environment import METRICS_KEY
from tests.support.html import text

HEADING = "Requests to delete data, not yet passed on"


def is_shown(staff):
    return HEADING in text(staff.get("/staff/"))


def pass_on(staff, consent):
    return text(staff.post(f"/staff/consents/{consent.pk}/deletion/passed-on/", follow=True))


@pytest.fixture
def asked(owner, fiskil):
    """She has stopped sharing and ticked "Delete my data", with no events and no disposals."""
    stop_sharing(owner, copy_of(row := fiskil.add(OWNER)), delete_data="on")
    return row


def test_it_is_in_the_api(asked, fiskil):
    fiskil.add(STRANGER)
    rows = {
        row["end_user_id"]: row for row in json.loads(Client().get("/api/v1/consent", headers=API).getvalue())
    }
    assert (rows[OWNER]["delete_data"], rows[STRANGER]["delete_data"]) == (True, False)
    assert rows[OWNER]["deletion_elected_at"].endswith("Z")


def test_it_is_on_the_overview_until_staff_pass_it_on(asked, operator):
    assert f"{HEADING} 1" in text(operator.get("/staff/"))
    assert asked["arrangement_id"] in text(operator.get("/staff/"))
    assert "is recorded as passed on" in pass_on(operator, stored(asked))
    assert not is_shown(operator)
    assert "nothing was changed" in pass_on(operator, stored(asked))
    entry = AuditEntry.objects.get(action="deletion.passed_on")
    assert (entry.actor, entry.consent_id) == (operator.member.email, str(stored(asked).pk))


def test_the_metrics_count_it(asked, client):
    metrics = client.get("/metrics", headers={"Authorization": f"Bearer {METRICS_KEY}"}).text
    assert "consentdash_deletion_requests_to_pass_on 1.0" in metrics


@pytest.mark.parametrize("ending", ["at the bank", "expiry", "the API", "before the request"])
def test_it_appears_however_sharing_ends_and_not_before(viewer, fiskil, clock, ending):
    row = fiskil.add(OWNER, age_days=9, days=9.01)
    if ending == "before the request":
        revoke_at_bank(fiskil, row)
    elect(consumer(), copy_of(row))
    assert is_shown(viewer) is (ending == "before the request")
    if ending == "at the bank":
        revoke_at_bank(fiskil, row)
    elif ending == "the API":
        Client().delete(f"/api/v1/consent/{row['arrangement_id']}", headers=API)
    elif ending == "expiry":
        clock.forward(minutes=15)
        registry.run_due()
    assert is_shown(viewer)


def test_it_goes_when_they_agree_again_and_returns_at_the_next_ending(asked, operator, fiskil, clock):
    pass_on(operator, stored(asked))
    clock.forward(minutes=1)
    fiskil.renew(asked)
    revoke_at_bank(fiskil, asked)
    assert is_shown(operator)
    clock.forward(minutes=1)
    fiskil.renew(asked)
    copy_of(asked)
    assert not is_shown(operator)


@pytest.mark.parametrize("told_by", ["host", "disposals"])
def test_staff_are_not_troubled_when_the_host_is_told(owner, viewer, fiskil, request, told_by):
    request.getfixturevalue(told_by)
    stop_sharing(owner, copy_of(fiskil.add(OWNER)), delete_data="on")
    assert not is_shown(viewer)


def test_nor_when_the_host_itself_asked(viewer, fiskil):
    row = fiskil.add(OWNER)
    Client().delete(f"/api/v1/consent/{row['arrangement_id']}?delete_data=true", headers=API)
    assert stored(row).deletion_elected_at
    assert not is_shown(viewer)


def test_dismissing_its_event_hands_it_to_staff(host, asked, operator):
    Job.objects.filter(kind="event").update(run_at=None, last_error="The host answered 500")
    operator.post(f"/staff/deliveries/{Job.objects.get(kind='event').pk}/dismiss/")
    assert is_shown(operator)


def test_staff_are_told_to_wait_while_the_ending_is_disputed(owner, operator, fiskil):
    elect(owner, copy_of(row := fiskil.add(OWNER)))
    revoke_at_bank(fiskil, row)
    fiskil.amend(row, active=True, termination_reason=None)
    copy_of(row)
    page = text(operator.get("/staff/"))
    assert "Wait: we are checking" in page
    assert "Mark as passed on" not in page


def test_a_disposal_that_the_host_cannot_read_is_on_the_overview(disposals, asked, viewer, settings):
    assert "cannot hear of them" not in text(viewer.get("/staff/"))
    settings.API_KEYS = []
    assert "cannot hear of them" in text(viewer.get("/staff/"))


@pytest.mark.parametrize("was_passed_on", [False, True])
def test_switching_disposals_on_opens_one_for_each_ended_consent_with_an_election(
    asked, operator, fiskil, settings, was_passed_on
):
    revoke_at_bank(fiskil, fiskil.add(OWNER))
    elect(consumer(), copy_of(fiskil.add(OWNER)))
    if was_passed_on:
        pass_on(operator, stored(asked))
    settings.DISPOSAL_DAYS = DAYS
    for _ in range(2):
        registry.run_due()
    assert [(row["arrangement_id"], row["state"], row["delete_data"]) for row in listed()] == [
        (asked["arrangement_id"], "due", True)
    ]
    assert (Disposal.objects.get().due_at - stored(asked).revocation.requested_at).days == DAYS
    assert actions("disposal.") == ["disposal.opened"]
    assert not is_shown(operator)


@pytest.mark.parametrize("active", [True, False])
def test_an_election_for_an_id_that_is_not_listed_yet_waits_for_it(installed, fiskil, disposals, active):
    answer = Client().delete("/v1/consent/late-one?delete_data=true", headers=API)
    assert (answer.status_code, answer["X-Consentdash-Status"]) == (204, "unknown")
    other = copy_of(fiskil.add(OWNER))
    consent = copy_of(fiskil.add(OWNER, arrangement_id="late-one", active=active))
    assert consent.deletion_elected_at
    assert not other.deletion_elected_at
    assert [row["delete_data"] for row in listed()] == ([] if active else [True])
    assert not EarlyElection.objects.exists()


def test_passing_on_a_plain_delete_elects_nothing(installed, fiskil):
    Client().delete("/v1/consent/late-one", headers=API)
    assert not copy_of(fiskil.add(OWNER, arrangement_id="late-one")).deletion_elected_at


@pytest.mark.parametrize(
    ("options", "has_advice"),
    [
        ({}, True),
        ({"DISPOSAL_DAYS": 30, "API_KEYS": []}, True),
        ({"DISPOSAL_DAYS": 30}, False),
        ({"EVENTS_URL": "http://127.0.0.1:9/events"}, False),
    ],
)
def test_doctor_and_admins_get_advice_that_changes_no_exit_code(admin, settings, caplog, options, has_advice):
    caplog.set_level("INFO", "consents")  # So that the level which `doctor` sets is undone afterwards.
    for name, value in options.items():
        setattr(settings, name, value)
    call_command("doctor", "--strict", stdout=(printed := io.StringIO()))
    assert ("advice Your app is not told" in printed.getvalue()) is has_advice
    assert ("Your app is not told" in text(admin.get("/staff/"))) is has_advice
