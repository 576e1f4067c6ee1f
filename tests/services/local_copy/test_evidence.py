"""What Fiskil's replies and webhooks do to the copy, and what they must not do."""

from copy import deepcopy
from datetime import timedelta

import pytest
from django.utils import timezone

from consents.fiskil import WireConsent
from consents.fiskil.wire import read_listing
from consents.models import Consent, Installation, Job
from consents.sandbox.state import stamp
from consents.services import local_copy
from consents.services.local_copy.transitions import evidence, transition
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, sign_in_staff, stop_sharing, stored
from tests.support.cast import OWNER
from tests.support.html import statuses, text

from .test_webhooks import message, post


def test_a_transition_uses_no_database_and_leaves_what_we_hold_as_it_was():
    """This test has no database, so a query would fail it."""
    now = timezone.now() + timedelta(days=1000)
    row = WireConsent(arrangement_id="a", end_user_id=OWNER, active=True)
    held = transition(None, evidence.FirstListed(row, first_ran_at=now), now).consent
    outcome = transition(held, evidence.Listed(row.model_copy(update={"active": False}), now), now)
    assert (held.standing, outcome.consent.standing) == ("current", "revoked")
    assert [(change.action, change.occurred_at) for change in outcome.changes] == [("consent.revoked", now)]


@pytest.mark.parametrize("how", ["the row is dropped", "the end user is deleted", "and that is a 404"])
def test_a_signed_revocation_ends_a_consent_that_the_list_has_dropped(installed, fiskil, host, mail, how):
    copy_of(row := fiskil.add(OWNER))
    fiskil.switches.drop_revoked_rows = True
    fiskil.switches.unknown_end_user_is_404 = how == "and that is a 404"
    if how == "the row is dropped":
        fiskil.revoke(row["arrangement_id"])
    else:
        fiskil.delete_end_user(OWNER)
    for _ in range(2):
        post(message("consent.revoked", row))
        registry.run_due()
    assert stored(row).standing == "revoked"
    assert host.types == ["consent.revoked"]
    assert mail.subjects == ["Receipt: sharing from Bunyip Bank has stopped"]


@pytest.mark.parametrize("webhook", ["names another id", "is from before the renewal"])
def test_a_missing_row_is_only_a_doubt_without_a_webhook_about_this_term(installed, fiskil, host, webhook):
    copy_of(row := fiskil.add(OWNER, age_days=1 / 1440))
    fiskil.switches.missing_row_rate = 1
    if webhook == "names another id":
        post(message("consent.revoked", row | {"arrangement_id": "another"}))
    else:
        post(message("consent.revoked", row, at=timezone.now() - timedelta(minutes=2)))
    registry.run_due()
    assert stored(row).standing == "current"
    assert "consent.revoked" not in host.types


@pytest.mark.parametrize("left_out", [[], ["last_consent"], ["last_consent", "expires_at"]])
def test_a_reply_with_only_the_old_row_of_a_renewed_consent_changes_nothing(
    installed, fiskil, host, mail, settings, left_out
):
    settings.ALWAYS_DELETES = fiskil.switches.two_rows_after_renewal = True
    fiskil.renew(row := fiskil.add(OWNER))
    Installation.note(first_ran_at=timezone.now())
    copy_of(row)
    old_row = {name: value for name, value in fiskil.consents[1].items() if name not in left_out}
    local_copy.apply([read_listing(OWNER, [old_row])], timezone.now())
    assert stored(row).standing == "current"
    copy_of(row)
    registry.run_due()
    assert (host.events, mail.messages) == ([], [])
    assert left_out or actions() == ["consent.granted"]


def test_two_rows_are_one_consent_even_if_one_leaves_out_the_institution(installed, fiskil):
    fiskil.switches.two_rows_after_renewal = True
    fiskil.renew(row := fiskil.add(OWNER))
    del fiskil.consents[1]["institution_id"]
    copy_of(row)
    assert Consent.objects.get().standing == "current"


def test_a_slow_reply_cannot_expire_a_consent(installed, fiskil, clock, host):
    copy_of(row := fiskil.add(OWNER, age_days=89, days=90))
    slow, asked_at = read_listing(OWNER, [deepcopy(row)]), timezone.now()
    fiskil.renew(row)
    clock.forward(days=2)
    local_copy.apply([slow], asked_at)
    registry.run_due()
    assert host.types == ["consent.amended"]


def test_a_reason_and_a_name_that_a_reply_leaves_out_are_kept(owner, fiskil):
    copy_of(
        row := fiskil.add(OWNER, age_days=400, active=False, termination_reason="Revoked by the customer")
    )
    fiskil.switches.omitted_fields = ["termination_reason", "institution_name"]
    copy_of(row)
    page = owner.get("/?show=past")
    assert statuses(page) == ["revoked"]
    assert "Bunyip Bank" in page.text


def test_an_empty_list_is_a_value_and_null_is_not(installed, fiskil, host):
    copy_of(row := fiskil.add(OWNER, account_ids=["a"]))
    for listed, held, amendments in ((None, ["a"], 0), ([], [], 1), (None, [], 1), (["b"], ["b"], 2)):
        row["account_ids"] = listed
        assert copy_of(row).account_ids == held
        assert len(actions("consent.amended")) == amendments


def test_a_new_terms_period_counts_from_when_it_was_agreed(owner, fiskil):
    copy_of(row := fiskil.add(OWNER, duration=0))
    row.update(last_consent=stamp(timezone.now()), expires_at=stamp(timezone.now() + timedelta(days=1)))
    assert "Sharing period Once-off" in text(owner.get(f"/consents/{copy_of(row).pk}/"))


@pytest.mark.parametrize(("fault", "is_to_delete"), [("503", False), ("html", True)])
def test_a_failed_look_at_expiry_does_not_end_a_renewed_consent(
    installed, fiskil, host, clock, settings, fault, is_to_delete
):
    settings.ALWAYS_DELETES = is_to_delete
    copy_of(row := fiskil.add(OWNER, age_days=89, days=90))
    fiskil.renew(row)
    fiskil.switches.faults = {"list": fault}
    clock.forward(days=1, seconds=1)
    registry.run_due()
    fiskil.switches.faults = {}
    clock.forward(minutes=1)
    registry.run_due()
    assert host.types == ["consent.amended"]


def test_an_outage_delays_the_news_of_an_expiry_by_15_minutes_at_most(installed, fiskil, host, clock):
    copy_of(fiskil.add(OWNER, age_days=89, days=90))
    fiskil.switches.faults = {"list": "503"}
    for minutes, told in ((24 * 60 + 1, []), (15, ["consent.expired"])):
        clock.forward(minutes=minutes)
        registry.run_due()
        assert host.types == told


def test_an_ending_that_proves_mistaken_is_not_sent(owner, fiskil, host, mail, clock):
    copy_of(row := fiskil.add(OWNER))
    for is_active in (False, True):
        row["active"] = is_active
        copy_of(row)
    registry.run_due()
    assert "whether this consent has really ended" in text(owner.get("/?show=past"))
    clock.forward(minutes=6)
    registry.run_due()
    assert stored(row).standing == "current"
    assert "consent.revoked" not in host.types
    assert not [subject for subject in mail.subjects if "stopped" in subject]


def test_staff_see_a_doubt_and_settle_it_with_a_note(operator, fiskil, host):
    consent = copy_of(row := fiskil.add(OWNER))
    address = f"/staff/consents/{consent.pk}/settle/"
    assert "Only a current consent that Fiskil no longer lists" in text(operator.post(address, {"note": "x"}))
    fiskil.delete_end_user(OWNER)
    copy_of(row)
    assert "?unlisted=on" in operator.get("/staff/").text
    assert "Fiskil no longer lists it" in text(operator.get("/staff/consents/?unlisted=on"))
    assert operator.post(address, {"note": " "}).status_code == 400
    assert "Rang the bank" in operator.post(address, {"note": "Rang the bank"}, follow=True).text
    registry.run_due()
    assert (stored(row).standing, host.types, fiskil.deleted) == ("revoked", ["consent.revoked"], [])


def test_every_page_that_shows_an_unlisted_consent_shows_the_doubt(operator, fiskil):
    copy_of(row := fiskil.add(OWNER))
    fiskil.switches.sandbox_keys = True
    consent, owner = copy_of(row), consumer()
    pages = [
        owner.get(path)
        for path in ("/", "/record/", f"/consents/{consent.pk}/", f"/consents/{consent.pk}/stop/")
    ]
    pages.append(operator.get(f"/staff/customers/{consent.end_user.public_id}/record/"))
    assert ["no longer lists this consent" in text(page) for page in pages] == [True] * 5


def test_a_webhook_whose_look_up_is_always_refused_is_given_up_on_and_shown(operator, fiskil, clock):
    post(message("consent.updated", fiskil.add(OWNER)))
    fiskil.switches.faults = {"list": "400"}
    for _ in range(registry.BAD_REQUEST_ATTEMPTS):
        registry.run_due()
        clock.forward(minutes=5)
    assert Job.objects.get().run_at is None
    page = text(sign_in_staff(operator).get("/staff/"))
    assert "Webhook from Fiskil: consent.updated" in page
    assert "Given up" in page
    fiskil.switches.faults = {}
    operator.post(f"/staff/deliveries/{Job.objects.get().pk}/send-again/")
    registry.run_due()
    assert Consent.objects.count() == 1


@pytest.mark.parametrize("switch", ["unreadable_row_rate", "missing_row_rate"])
def test_one_poor_reply_at_expiry_does_not_have_a_renewed_consent_deleted(
    installed, fiskil, host, clock, settings, switch
):
    settings.ALWAYS_DELETES = True
    copy_of(row := fiskil.add(OWNER, age_days=89, days=90))
    fiskil.renew(row)
    for rate, minutes in ((1, 24 * 60 + 1), (0, 1)):
        setattr(fiskil.switches, switch, rate)
        clock.forward(minutes=minutes)
        registry.run_due()
    assert host.types == ["consent.amended"]


def test_an_expiry_is_announced_although_fiskil_refuses_every_look(installed, fiskil, host, clock, settings):
    settings.ALWAYS_DELETES = True
    copy_of(fiskil.add(OWNER, age_days=89, days=90))
    fiskil.switches.faults = {"list": "400"}
    clock.forward(days=1)
    for _ in range(22):
        clock.forward(minutes=1)
        registry.run_due()
    assert host.types == ["consent.expired"]


def test_a_webhook_about_the_replaced_row_does_not_end_the_new_term(installed, fiskil, host):
    fiskil.switches.two_rows_after_renewal = True
    fiskil.renew(row := fiskil.add(OWNER))
    copy_of(row)
    fiskil.by_end_user[OWNER].remove(row)
    post(message("consent.revoked", row))
    registry.run_due()
    assert stored(row).standing == "current"


def test_a_slow_reply_from_before_an_expiry_does_not_withdraw_the_news_of_it(installed, fiskil, clock, host):
    copy_of(row := fiskil.add(OWNER, age_days=89, days=90))
    slow, asked_at = read_listing(OWNER, [deepcopy(row)]), timezone.now()
    fiskil.switches.faults, host.status = {"list": "html"}, 500
    clock.forward(days=2)
    registry.run_due()
    local_copy.apply([slow], asked_at)
    host.status = 204
    clock.forward(minutes=1)
    registry.run_due()
    assert host.types == ["consent.expired"]


def test_a_replaced_row_does_not_end_a_later_term_that_came_without_its_date(installed, fiskil):
    fiskil.switches.two_rows_after_renewal = True
    copy_of(row := fiskil.add(OWNER))
    fiskil.renew(row, days=50), fiskil.renew(row, days=100)
    del row["last_consent"]
    copy_of(row)
    fiskil.by_end_user[OWNER].remove(row)
    assert copy_of(row).standing == "current"


def test_a_late_webhook_does_not_end_a_renewal_that_came_without_its_date(installed, fiskil, clock):
    copy_of(row := fiskil.add(OWNER))
    late = message("consent.revoked", row)
    clock.forward(minutes=1)
    fiskil.renew(row, days=50)
    del row["last_consent"]
    copy_of(row)
    fiskil.switches.missing_row_rate = 1
    post(late)
    registry.run_due()
    assert stored(row).standing == "current"


def test_a_reply_that_was_asked_for_before_the_request_does_not_confirm_it(owner, fiskil):
    consent, asked_at = copy_of(row := fiskil.add(OWNER)), timezone.now()
    fiskil.switches.faults = {"*": "503"}
    stop_sharing(owner, consent)
    local_copy.apply([read_listing(OWNER, [row | {"active": False}])], asked_at)
    assert stored(row).revocation.state == "open"
    local_copy.apply([read_listing(OWNER, [row | {"active": False}])], timezone.now())
    assert stored(row).revocation.state == "confirmed"


@pytest.mark.parametrize(("was_revoked", "news"), [(True, "consent.granted"), (False, "consent.renewed")])
def test_a_term_whose_expiry_comes_in_a_later_reply_is_news_once(installed, fiskil, was_revoked, news):
    row = fiskil.add(OWNER, active=not was_revoked)
    copy_of(row)
    before = actions("consent.")
    fiskil.renew(row)
    fiskil.switches.omitted_fields = ["expires_at"]
    copy_of(row)
    fiskil.switches.omitted_fields = []
    assert copy_of(row).expires_at
    assert actions("consent.") == [*before, news]
