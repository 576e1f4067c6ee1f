"""A request is never answered from the copy alone, and never ends a term that began after it."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from consents.models import Job, Revocation
from consents.sandbox.state import stamp
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing, stored
from tests.support.cast import API, OWNER, STRANGER
from tests.support.html import statuses, text

pytestmark = pytest.mark.usefixtures("installed")


def delete(row, query=""):
    return Client().delete(f"/api/v1/consent/{row['arrangement_id']}{query}", headers=API)


@pytest.mark.parametrize("fiskil_is", ["slow", "down", "lagging"])
def test_one_that_expired_and_was_given_again_unheard_is_revoked(fiskil, clock, fiskil_is):
    copy_of(row := fiskil.add(OWNER, age_days=400))
    fiskil.switches.list_lag = 60 if fiskil_is == "lagging" else 0
    fiskil.renew(row)
    fiskil.switches.latency = 2.6 if fiskil_is == "slow" else 0
    fiskil.switches.faults = {"*": "html"} if fiskil_is == "down" else {}
    assert delete(row).status_code == (204 if fiskil_is == "lagging" else 202)
    fiskil.switches.latency, fiskil.switches.faults = 0, {}
    for _ in range(2):
        clock.forward(minutes=6)
        registry.run_due()
    assert (row["active"], stored(row).standing) == (False, "revoked")


def test_one_that_a_single_reply_called_inactive_is_revoked(fiskil):
    copy_of(row := fiskil.add(OWNER, active=False))
    row["active"] = True
    assert delete(row).status_code == 204
    assert not row["active"]


def test_a_held_request_for_one_that_had_really_ended_tells_nobody_anything(owner, fiskil, host, mail, clock):
    consent = copy_of(fiskil.add(OWNER, active=False))
    fiskil.switches.faults = {"*": "html"}
    page = text(stop_sharing(owner, consent))
    assert "Your request is recorded" in page
    assert "Sharing had already stopped" not in page
    fiskil.switches.faults = {}
    clock.forward(minutes=6)
    registry.run_due()
    assert (host.events, mail.messages, fiskil.deleted) == ([], [], [])
    assert actions("revocation") == ["revocation.held"]
    assert not Job.objects.exists()


def test_a_held_request_becomes_a_revocation_under_the_reference_that_was_given(fiskil):
    copy_of(row := fiskil.add(OWNER, age_days=400))
    fiskil.renew(row)
    fiskil.switches.faults = {"*": "html"}
    references = {delete(row).json()["reference"] for _ in range(2)}
    fiskil.switches.faults = {}
    registry.run_due()
    assert references == {Revocation.objects.get().reference}


@pytest.mark.parametrize("request_is", ["open", "held"])
def test_a_request_does_not_end_a_consent_given_after_it(fiskil, clock, host, request_is):
    copy_of(row := fiskil.add(OWNER, active=request_is == "open"))
    fiskil.switches.faults = {"*": "403"}
    assert delete(row).status_code == 202
    clock.forward(minutes=1)
    fiskil.renew(row)
    fiskil.switches.faults = {}
    registry.run_due()
    assert (row["active"], stored(row).standing) == (True, "current")
    assert host.types[-1] == "consent.granted"
    assert not Revocation.objects.filter(state="open").exists()


def test_a_second_request_covers_a_consent_given_since_the_first(fiskil, clock):
    copy_of(row := fiskil.add(OWNER))
    fiskil.switches.faults = {"*": "403"}
    for step in (delete, fiskil.renew, delete):
        step(row)
        clock.forward(minutes=1)
    fiskil.switches.faults = {}
    registry.run_due()
    assert not row["active"]


def test_a_clock_that_is_ahead_at_fiskil_does_not_lose_a_revocation(fiskil, clock):
    copy_of(row := fiskil.add(OWNER, age_days=-1 / 1440))
    fiskil.switches.faults = {"revoke": "403"}
    delete(row)
    fiskil.switches.faults = {}
    registry.run_due()
    assert not row["active"]


@pytest.mark.parametrize("route", ["page", "api"])
@pytest.mark.parametrize(("ended", "event"), [({"active": False}, "revoked"), ({"age_days": 400}, "expired")])
def test_an_election_after_the_end_is_audited_and_the_host_is_told(fiskil, host, route, ended, event):
    consent = copy_of(row := fiskil.add(OWNER, **ended))
    for _ in range(2):
        if route == "page":
            stop_sharing(consumer(), consent, delete_data="on")
        else:
            delete(row, "?delete_data=true")
    registry.run_due()
    assert actions("deletion") == ["deletion.elected"]
    assert [(each["type"], each["data"]["delete_data"]) for each in host.events] == [
        (f"consent.{event}", True)
    ]


def test_an_election_outlasts_the_term_that_it_was_made_in(owner, fiskil, host):
    stop_sharing(owner, copy_of(row := fiskil.add(OWNER)), delete_data="on")
    fiskil.renew(row)
    copy_of(row)
    fiskil.revoke(row["arrangement_id"])
    copy_of(row)
    registry.run_due()
    assert [event["data"].get("delete_data") for event in host.events] == [True, None, True]


def test_it_is_confirmed_although_the_host_has_deleted_the_end_user(owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    copy_of(fiskil.add(STRANGER))
    fiskil.switches.faults = {"*": "403"}
    stop_sharing(owner, consent)
    fiskil.delete_end_user(OWNER)
    fiskil.switches.faults = {}
    registry.run_due()
    assert (stored(row).standing, Revocation.objects.get().state) == ("revoked", "confirmed")


def test_a_consent_that_came_in_through_the_wrong_keys_does_not_vouch_for_them(owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.reset()  # Another team's data.
    copy_of(row)
    copy_of(fiskil.add("sandbox user"))
    assert statuses(stop_sharing(owner, consent)) == ["revoking"]


@pytest.mark.parametrize("damage", [{"active": "perhaps"}, {"arrangement_id": None}])
def test_another_unreadable_row_does_not_hold_a_revocation_open(owner, fiskil, damage):
    fiskil.switches.drop_revoked_rows = True
    consent = copy_of(fiskil.add(OWNER))
    fiskil.add(OWNER, **damage)
    assert statuses(stop_sharing(owner, consent)) == ["revoked"]


def test_staff_can_close_one_whose_own_row_stays_unreadable(operator, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.stubborn, row["active"] = [row["arrangement_id"]], "perhaps"
    stop_sharing(consumer(), consent)
    operator.post(
        f"/staff/revocations/{Revocation.objects.get().pk}/close/", {"note": "Fiskil's support says so"}
    )
    assert Revocation.objects.get().state == "closed"


@pytest.mark.parametrize("query", ["", f"?end_user_id={OWNER}"])
def test_a_delete_of_a_row_that_is_listed_but_unreadable_is_never_404(fiskil, query):
    assert delete(fiskil.add(OWNER, active="perhaps"), query).status_code == 503


def test_an_unreadable_row_with_another_id_leaves_an_unknown_id_404(fiskil):
    fiskil.add(OWNER, active="perhaps")
    assert delete({"arrangement_id": "unknown"}).status_code == 404


def test_an_open_revocation_whose_job_is_gone_gets_another(owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.faults = {"*": "403"}
    stop_sharing(owner, consent)
    Job.objects.all().delete()
    fiskil.switches.faults = {}
    registry.run_due()
    assert not row["active"]


def work_for(clock, minutes):
    for _ in range(minutes // 3):
        registry.run_due()
        clock.forward(minutes=3)


@pytest.mark.parametrize("left_out", [[], ["last_consent"]])
def test_one_confirmed_by_a_stale_reply_with_no_delete_sent_is_still_revoked(fiskil, clock, left_out):
    fiskil.switches.omitted_fields, fiskil.switches.two_rows_after_renewal = left_out, True
    copy_of(row := fiskil.add(OWNER))
    fiskil.renew(row, days=200)
    fiskil.switches.faults = {"revoke": "403"}
    fiskil.by_end_user[OWNER].remove(row)
    delete(row)
    fiskil.by_end_user[OWNER].append(row)
    fiskil.switches.faults = {}
    work_for(clock, minutes=9)
    assert not row["active"]


def test_a_second_request_while_revoking_is_not_settled_by_a_lagging_reply(fiskil, clock):
    fiskil.switches.omitted_fields = ["last_consent"]
    copy_of(row := fiskil.add(OWNER))
    fiskil.switches.faults = {"list": "html"}
    delete(row)
    clock.forward(seconds=70)
    fiskil.switches.list_lag = 60
    fiskil.renew(row, days=200)
    delete(row)
    fiskil.switches.faults = {}
    work_for(clock, minutes=12)
    assert not row["active"]


def test_a_fresh_request_stops_a_live_row_that_has_no_dates(fiskil, clock):
    copy_of(row := fiskil.add(OWNER))
    delete(row)
    clock.forward(hours=1)
    fiskil.renew(row)
    fiskil.switches.omitted_fields = ["last_consent", "expires_at"]
    delete(row)
    assert not row["active"]


def test_a_resend_that_cannot_be_confirmed_reaches_staff(fiskil, clock):
    copy_of(row := fiskil.add(OWNER))
    delete(row)
    row["active"] = True
    copy_of(row)
    fiskil.delete_end_user(OWNER)
    work_for(clock, minutes=9)
    assert Revocation.objects.get().can_be_closed


def test_an_election_in_an_outage_does_not_have_a_live_consents_data_deleted(owner, fiskil, clock, host):
    consent = copy_of(row := fiskil.add(OWNER, age_days=365.001))
    row["expires_at"] = stamp(timezone.now() + timedelta(days=300))
    fiskil.switches.faults = {"*": "html"}
    owner.post(f"/consents/{consent.pk}/delete-data/request/")
    registry.run_due()
    fiskil.switches.faults = {}
    work_for(clock, minutes=6)
    assert host.types == ["consent.amended"]
    assert stored(row).deletion_elected_at


def test_a_maintenance_page_is_not_taken_for_an_accepted_delete(owner, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.switches.faults, fiskil.switches.missing_row_rate = {"revoke": "html"}, 1
    assert statuses(stop_sharing(owner, consent)) == ["revoking"]
