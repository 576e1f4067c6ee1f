"""What later events do to a disposal: holding, cancelling and changing it."""

from datetime import timedelta

import pytest
from django.utils import timezone

from consents.models import AuditEntry, Disposal
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing
from tests.support.cast import OWNER
from tests.support.disposals import (
    DAYS,
    elect,
    listed,
    new_disposal,
    read,
    report,
    retain,
    revoke_at_bank,
    told,
)
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed", "disposals")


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
