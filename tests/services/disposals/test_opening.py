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
from tests.support.disposals import DAYS, elect, listed, new_disposal, read, report, retain, revoke_at_bank
from tests.support.html import text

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


def disputed(fiskil, row):
    revoke_at_bank(fiskil, row)
    fiskil.amend(row, active=True, termination_reason=None)
    copy_of(row)
    return Disposal.objects.get()


def test_a_disputed_ending_is_on_hold_and_a_mistaken_one_is_cancelled(fiskil, clock):
    disposal = disputed(fiskil, row := fiskil.add(OWNER))
    assert listed(state="due") == []
    assert read(disposal)["state"] == listed()[0]["state"] == listed(state="on_hold")[0]["state"] == "on_hold"
    clock.forward(minutes=10)
    copy_of(row)
    assert Disposal.objects.get().state == "cancelled"
    assert actions("disposal.") == ["disposal.opened", "disposal.put_on_hold", "disposal.cancelled"]


def test_no_page_says_that_a_disposal_on_hold_is_due(viewer, owner, fiskil):
    disposal = disputed(fiskil, fiskil.add(OWNER))
    Disposal.objects.update(due_at=timezone.now() - timedelta(days=1))
    consent = disposal.consent
    assert "We are checking that sharing has ended" in text(owner.get(f"/consents/{consent.pk}/"))
    assert "On hold" in text(viewer.get(f"/staff/customers/{consent.end_user.public_id}/"))
    assert "Bunyip Bank" in text(viewer.get("/staff/disposals/?state=on_hold"))
    assert "Bunyip Bank" not in text(viewer.get("/staff/disposals/"))
    assert "overdue" not in text(viewer.get("/staff/"))
    assert '"on_hold"' in viewer.get("/staff/reports/disposals.csv").getvalue().decode()


def test_it_is_due_again_once_fiskil_agrees_that_it_ended(fiskil):
    disposal = disputed(fiskil, row := fiskil.add(OWNER))
    revoke_at_bank(fiskil, row)
    assert read(disposal)["state"] == "due"
    assert actions("disposal.") == ["disposal.opened", "disposal.put_on_hold", "disposal.taken_off_hold"]


@pytest.mark.parametrize(("left_out", "state"), [([], "due"), (["last_consent", "expires_at"], "on_hold")])
def test_after_our_revocation_a_live_row_holds_it_only_if_that_may_be_a_new_consent(
    owner, fiskil, left_out, state
):
    stop_sharing(owner, copy_of(row := fiskil.add(OWNER)))
    fiskil.amend(row, active=True, termination_reason=None)
    fiskil.switches.omitted_fields = left_out
    copy_of(row)
    assert Disposal.objects.get().state == state


def test_one_that_opens_while_the_ending_is_unchecked_starts_on_hold(owner, fiskil):
    consent = copy_of(fiskil.add(OWNER, active=False))
    fiskil.switches.faults = {"*": "503"}
    elect(owner, consent)
    assert Disposal.objects.get().state == "on_hold"


def test_reading_one_asks_fiskil_whether_they_have_agreed_again(fiskil, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    clock.forward(minutes=1)
    fiskil.renew(row)
    assert read(Disposal.objects.get())["state"] == "cancelled"


def test_renewing_an_expired_consent_cancels_its_disposal(fiskil, clock):
    copy_of(row := fiskil.add(OWNER, age_days=9, days=10))
    clock.forward(days=2)
    registry.run_due()
    assert Disposal.objects.get().state == "due"
    fiskil.renew(row)
    copy_of(row)
    assert Disposal.objects.get().state == "cancelled"


def test_agreeing_again_cancels_a_retained_one(fiskil, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    retain(Disposal.objects.get())
    clock.forward(minutes=1)
    fiskil.renew(row)
    copy_of(row)
    assert Disposal.objects.get().state == "cancelled"


@pytest.mark.parametrize(("active", "events"), [(False, ["consent.revoked"]), (True, ["consent.amended"])])
def test_an_old_consent_that_was_agreed_to_again_since_we_first_ran_is_news(fiskil, host, active, events):
    fiskil.renew(row := fiskil.add(OWNER, age_days=300))
    row["active"] = active
    copy_of(row)
    registry.run_due()
    assert host.types == events
    assert Disposal.objects.exists() is not active


@pytest.mark.parametrize("is_asked_for", [True, False])
def test_an_open_disposal_follows_a_policy_that_has_become_stricter(owner, fiskil, settings, is_asked_for):
    disposal = new_disposal(fiskil)
    settings.ALWAYS_DELETES = True
    if is_asked_for:
        elect(owner, disposal.consent)
        settings.ALWAYS_DELETES = False
    assert read(disposal)["delete_data"]
    assert report(disposal, "deidentified").json()["name"] == "deletion_required"
    assert report(disposal, "deleted").json()["delete_data"]


def test_data_that_was_deidentified_under_the_old_policy_can_still_be_asked_for(owner, fiskil, settings):
    report(disposal := new_disposal(fiskil), "deidentified")
    settings.ALWAYS_DELETES = True
    assert not read(disposal)["delete_data"]
    assert "do not need to ask" not in text(owner.get(f"/consents/{disposal.consent_id}/"))
    elect(owner, disposal.consent)
    assert [each["delete_data"] for each in listed(state="due")] == [True]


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
    assert AuditEntry.objects.get(action="disposal.reopened").consent_id == str(disposal.consent_id)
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


def test_a_later_request_moves_no_deadline_when_the_days_have_been_shortened(operator, fiskil, settings):
    disposal = new_disposal(fiskil)
    settings.DISPOSAL_DAYS = 1
    form = {"consent": disposal.consent_id, "channel": "phone", "reference": "T-2"}
    operator.post(f"/staff/customers/{disposal.consent.end_user.public_id}/revoke/", form)
    assert Disposal.objects.get().due_at == disposal.due_at


def test_a_new_review_date_is_a_new_report_and_a_new_reference_is_not(owner, fiskil, clock):
    retain(disposal := new_disposal(fiskil))
    assert retain(disposal, days=90).json()["review_on"] == str(timezone.localdate() + timedelta(days=90))
    deleted = report(disposal, "deleted", review_on="2030-01-01").json()
    assert deleted["review_on"] is None
    clock.forward(minutes=1)
    report(disposal, "deleted", reference="JOB-8")
    latest = AuditEntry.objects.latest("seq")
    assert (latest.reference, latest.occurred_at) == ("JOB-8", Disposal.objects.get().reported_at)
    assert text(owner.get(f"/consents/{disposal.consent_id}/")).count("The app reported what it did") == 3


def test_a_retained_one_gets_as_long_again_when_disposals_have_been_switched_off(fiskil, clock, settings):
    retain(disposal := new_disposal(fiskil))
    settings.DISPOSAL_DAYS = None
    clock.forward(days=45)
    elect(consumer(), disposal.consent)
    reopened = Disposal.objects.get()
    assert reopened.state == "due"
    assert abs(reopened.due_at - timezone.now() - timedelta(days=DAYS)) < timedelta(minutes=1)


def test_one_that_was_late_from_the_start_gets_a_day_when_disposals_have_been_switched_off(fiskil, settings):
    retain(disposal := new_disposal(fiskil))
    Disposal.objects.update(due_at=disposal.opened_at)
    settings.DISPOSAL_DAYS = None
    elect(consumer(), disposal.consent)
    assert abs(Disposal.objects.get().due_at - timezone.now() - timedelta(days=1)) < timedelta(minutes=1)
