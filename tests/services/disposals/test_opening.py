"""When a disposal is opened, and its deadline."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest
from django.utils import timezone

from consents.audit import Action
from consents.models import AuditEntry, Disposal, Revocation
from consents.services.disposals import opening
from consents.services.outgoing.publish import Change
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing
from tests.support.cast import OWNER
from tests.support.disposals import (
    DAYS,
    elect,
    listed,
    new_disposal,
    report,
    revoke_at_bank,
    told,
)
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed", "disposals")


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


def test_its_audit_row_has_the_facts_that_reports_read(fiskil):
    disposal = new_disposal(fiskil)
    entry = AuditEntry.objects.get(action="disposal.opened")
    details = json.loads(entry.details)
    assert entry.actor == "consentdash"
    assert (details["disposal"], details["state"], details["delete_data"]) == (str(disposal.pk), "due", False)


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


def enter_letter(operator, consent, received_at, **fields):
    form = {"consent": consent.pk, "channel": "letter", "received_at": received_at} | fields
    operator.post(f"/staff/customers/{consent.end_user.public_id}/revoke/", form)


@pytest.mark.parametrize(
    ("received_at", "due_at"),
    [
        ("2027-05-05 09:00", "2027-06-06 23:59"),  # A Wednesday, so in law it ended on Friday the 7th.
        ("2027-05-07 09:00", "2027-06-10 23:59"),  # A Friday, so on Tuesday the 11th.
        ("2027-05-25 09:00", "2027-06-25 12:00"),  # Yesterday, so the entry came first.
    ],
)
def test_a_letters_days_count_from_its_entry_or_its_legal_end_whichever_is_first(
    fiskil, clock, request, received_at, due_at
):
    clock.move_to(datetime(2027, 5, 26, 2, tzinfo=UTC))
    enter_letter(request.getfixturevalue("operator"), consent := copy_of(fiskil.add(OWNER)), received_at)
    assert f"{timezone.localtime(Disposal.objects.get().due_at):%Y-%m-%d %H:%M}" == due_at
    assert "Stopped on 26 May 2027" in text(consumer().get(f"/consents/{consent.pk}/"))


@pytest.mark.parametrize(
    ("age_days", "due_on", "repeats"), [(100, date(2027, 6, 6), 1), (2, date(2027, 6, 25), 0)]
)
def test_a_letter_that_came_first_brings_the_deadline_forward_if_it_was_about_this_term(
    fiskil, clock, request, age_days, due_on, repeats
):
    clock.move_to(datetime(2027, 5, 26, 2, tzinfo=UTC))
    stop_sharing(consumer(), consent := copy_of(fiskil.add(OWNER, age_days=age_days)))
    operator = request.getfixturevalue("operator")
    for _ in range(2):
        enter_letter(operator, consent, "2027-05-05 09:00")
    assert timezone.localdate(Disposal.objects.get().due_at) == due_on
    assert len(actions("revocation.repeated")) == repeats


def test_a_second_letter_of_the_same_day_brings_nothing_forward(fiskil, clock, request):
    clock.move_to(datetime(2027, 5, 26, 2, tzinfo=UTC))
    stop_sharing(consumer(), consent := copy_of(fiskil.add(OWNER, age_days=100)))
    operator = request.getfixturevalue("operator")
    for reference in ("First", "Second"):
        enter_letter(operator, consent, "2027-05-05 09:00", reference=reference)
    assert len(actions("revocation.repeated")) == 2
    assert AuditEntry.objects.get(action="disposal.brought_forward").consent_id == str(consent.pk)


def test_a_request_that_waited_for_fiskil_counts_from_when_it_was_made(owner, fiskil, clock):
    consent = revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    fiskil.renew(row)
    fiskil.switches.faults = {"*": "503"}
    stop_sharing(owner, consent)
    fiskil.switches.faults = {}
    clock.forward(days=2)
    registry.run_due()
    due_at = Disposal.objects.get(state="due").due_at
    assert due_at == Revocation.objects.get().requested_at + timedelta(days=DAYS)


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


def test_a_consent_given_and_ended_before_we_first_saw_it_gets_one(fiskil, host):
    copy_of(fiskil.add(OWNER, age_days=0, active=False))
    assert told(host, "disposal_id") == [None, str(Disposal.objects.get().pk)]


def test_one_that_a_later_ending_replaces_is_cancelled_in_its_consents_history(fiskil, clock):
    first = new_disposal(fiskil)
    clock.forward(days=1)
    row = fiskil.newest_row(first.consent.arrangement_id)
    fiskil.renew(row)
    fiskil.revoke(row["arrangement_id"])
    copy_of(row)
    assert AuditEntry.objects.get(action="disposal.cancelled").consent_id == str(first.consent_id)


def test_an_election_names_no_disposal_as_cancelled(owner, fiskil, host):
    elect(owner, new_disposal(fiskil).consent)
    assert set(told(host, "cancelled_disposal_id")) == {None}


def test_an_ending_and_an_election_that_are_saved_together_share_one(fiskil):
    consent = copy_of(fiskil.add(OWNER, active=False))
    changes = [
        Change(consent, action, timezone.now()) for action in (Action.REVOKED_ELSEWHERE, Action.ELECTED)
    ]
    opening.follow(changes)
    assert Disposal.objects.count() == 1


def test_an_election_does_not_go_to_the_disposal_of_an_earlier_term(fiskil, clock, settings):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    clock.forward(days=1)
    fiskil.renew(row)
    settings.DISPOSAL_DAYS = None
    consent = revoke_at_bank(fiskil, row)
    settings.DISPOSAL_DAYS = DAYS
    elect(consumer(), consent)
    assert [each["delete_data"] for each in listed(state="due")] == [True]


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
