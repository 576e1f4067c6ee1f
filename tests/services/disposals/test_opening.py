from datetime import timedelta

import pytest

from consents.models import Disposal, Revocation
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing
from tests.support.cast import OWNER
from tests.support.disposals import DAYS, elect, listed, new_disposal, report, retain, revoke_at_bank

pytestmark = pytest.mark.usefixtures("installed", "disposals")


def told(host, name):
    registry.run_due()
    return [event["data"].get(name) for event in host.events]


def test_none_is_opened_until_the_days_are_set(fiskil, host, settings):
    settings.DISPOSAL_DAYS = None
    revoke_at_bank(fiskil, fiskil.add(OWNER))
    registry.run_due()
    assert not Disposal.objects.exists()
    assert host.events[0]["data"]["disposal_id"] is None


def test_a_revocation_at_the_bank_opens_one_and_its_event_names_it(fiskil, host):
    disposal = new_disposal(fiskil)
    assert told(host, "disposal_id") == [str(disposal.pk)]
    assert actions()[-2:] == ["consent.revoked", "disposal.opened"]


def test_a_request_to_stop_opens_one_while_fiskil_is_down_and_no_other_later(owner, fiskil, host, clock):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.switches.faults = {"*": "503"}
    stop_sharing(owner, consent, delete_data="on")
    disposal = Disposal.objects.get()
    fiskil.switches.faults = {}
    clock.forward(minutes=10)
    assert told(host, "disposal_id") == [str(disposal.pk)]
    assert Revocation.objects.get().state == "confirmed"
    assert Disposal.objects.get().delete_data


def test_a_request_that_staff_record_late_counts_from_when_it_is_recorded(operator, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    form = {"consent": consent.pk, "channel": "letter", "received_at": "2024-01-01 09:00"}
    operator.post(f"/staff/customers/{consent.end_user.public_id}/revoke/", form)
    disposal = Disposal.objects.get()
    assert disposal.due_at == disposal.opened_at + timedelta(days=DAYS)


def test_an_expiry_counts_from_the_expiry_however_late_it_is_noticed(fiskil, host, clock):
    consent = copy_of(fiskil.add(OWNER, age_days=9, days=10))
    clock.forward(days=5)
    assert told(host, "disposal_id") == [str(Disposal.objects.get().pk)]
    assert host.types == ["consent.expired"]
    assert Disposal.objects.get().due_at == consent.expires_at + timedelta(days=DAYS)


def test_a_reopened_revocation_opens_no_second(owner, fiskil, clock):
    stop_sharing(owner, copy_of(row := fiskil.add(OWNER)))
    clock.forward(minutes=10)
    fiskil.amend(row, active=True, termination_reason=None)
    copy_of(row)
    registry.run_due()
    assert "revocation.reopened" in actions()
    assert Disposal.objects.get().state == "due"


@pytest.mark.parametrize("first_ending", ["here", "at the bank", "expiry"])
def test_a_whole_term_between_two_looks_is_told_and_gets_a_disposal(owner, fiskil, host, clock, first_ending):
    consent = copy_of(row := fiskil.add(OWNER, age_days=9, days=10))
    if first_ending == "here":
        stop_sharing(owner, consent)
    elif first_ending == "at the bank":
        revoke_at_bank(fiskil, row)
    clock.forward(days=2)
    registry.run_due()
    assert report(first := Disposal.objects.get(), outcome="deleted").status_code == 200

    fiskil.renew(row)
    clock.forward(hours=1)
    fiskil.revoke(row["arrangement_id"])
    copy_of(row), copy_of(row)
    second = Disposal.objects.get(state="due")
    assert told(host, "disposal_id") == [str(first.pk), str(second.pk)]
    assert told(host, "requested_by")[-1] == "elsewhere"
    assert actions("consent.")[-2:] == ["consent.granted", "consent.revoked"]


def test_a_renewal_that_we_had_missed_is_covered_by_a_later_request(owner, fiskil, host, clock):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.renew(row)
    clock.forward(minutes=1)
    stop_sharing(owner, consent)
    copy_of(row)
    assert told(host, "disposal_id") == [str(Disposal.objects.get().pk)]


def test_imported_history_opens_none(fiskil):
    copy_of(fiskil.add(OWNER, active=False))
    assert not Disposal.objects.exists()


def test_an_election_on_imported_history_is_told_and_followed_up(owner, fiskil, host):
    elect(owner, copy_of(fiskil.add(OWNER, active=False)))
    [due] = listed(state="due")
    assert due["delete_data"]
    assert told(host, "disposal_id") == [due["id"]]


def test_a_policy_of_deleting_needs_no_election(fiskil, settings):
    settings.ALWAYS_DELETES = True
    assert new_disposal(fiskil).delete_data


def test_agreeing_again_cancels_it_and_the_host_is_told_which(fiskil, host, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    registry.run_due()
    clock.forward(minutes=1)
    fiskil.renew(row)
    copy_of(row)
    assert listed(state="due") == []
    assert told(host, "cancelled_disposal_id") == [None, listed(state="cancelled")[0]["id"]]


def test_the_next_ending_opens_a_new_one_and_the_old_report_stands(fiskil, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    report(Disposal.objects.get(), "deleted")
    clock.forward(minutes=1)
    fiskil.renew(row)
    revoke_at_bank(fiskil, row)
    assert [each["state"] for each in listed()] == ["done", "due"]


def test_a_disputed_ending_is_not_listed_as_due_and_a_mistaken_one_is_cancelled(fiskil, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    fiskil.amend(row, active=True, termination_reason=None)
    copy_of(row)
    assert listed(state="due") == []
    clock.forward(minutes=10)
    copy_of(row)
    assert Disposal.objects.get().state == "cancelled"


def test_a_request_that_finds_an_ending_mistaken_leaves_one_due(fiskil, clock):
    consent = revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    clock.forward(minutes=10)
    fiskil.amend(row, active=True, termination_reason=None)
    stop_sharing(consumer(), consent)
    assert [each["state"] for each in listed()] == ["cancelled", "due"]


def test_an_election_while_it_is_due_keeps_its_id_and_deadline(owner, fiskil, host):
    disposal = new_disposal(fiskil)
    elect(owner, disposal.consent)
    assert told(host, "disposal_id") == [str(disposal.pk)] * 2
    assert Disposal.objects.values_list("delete_data", "due_at").get() == (True, disposal.due_at)


def test_an_election_after_deidentification_opens_another(owner, fiskil, host):
    first = new_disposal(fiskil)
    report(first, "deidentified")
    elect(owner, first.consent)
    [due] = listed(state="due")
    assert due["delete_data"]
    assert told(host, "disposal_id") == [str(first.pk), due["id"]]
    assert listed(state="done")[0]["outcome"] == "deidentified"


def test_an_election_while_it_is_retained_makes_it_due_again(owner, fiskil):
    disposal = new_disposal(fiskil)
    retain(disposal)
    elect(owner, disposal.consent)
    assert [(each["id"], each["delete_data"]) for each in listed(state="due")] == [(str(disposal.pk), True)]
    assert retain(disposal).json()["state"] == "retained"


def test_an_election_made_after_agreeing_again_deletes_nothing_yet(owner, fiskil, host, clock):
    consent = revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    clock.forward(minutes=1)
    fiskil.renew(row)
    clock.forward(minutes=1)
    fiskil.switches.faults = {"*": "503"}
    owner.post(f"/consents/{consent.pk}/delete-data/request/")
    fiskil.switches.faults = {}
    assert copy_of(row).deletion_elected_at
    assert told(host, "delete_data") == [False, None]
    assert host.types == ["consent.revoked", "consent.granted"]
