import uuid
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from consents.display import wording
from consents.fiskil.wire import read_listing
from consents.models import AuditEntry, EndUser, Job, Revocation
from consents.services import fiskil_calls, local_copy
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing, stored
from tests.support.cast import API, HTMX, OWNER, STRANGER, in_frame
from tests.support.html import statuses, text
from tests.support.tampering import audit_table_missing


@pytest.mark.parametrize(
    "arrangement_id", ["plain", "a/b:c%20 d", "?x=1#y", "../end-users/alice", "đồng ý\n"]
)
def test_only_that_consent_is_revoked(owner, fiskil, arrangement_id):
    row, sibling = fiskil.add(OWNER, arrangement_id=arrangement_id), fiskil.add(OWNER)
    response = stop_sharing(owner, copy_of(row), delete_data="on")
    assert statuses(response) == ["revoked"]
    assert "Current 1 Past 1" in text(response)
    assert (row["active"], sibling["active"], fiskil.deleted) == (False, True, [arrangement_id])
    assert actions("revocation") == ["revocation.requested", "revocation.confirmed"]
    revocation = Revocation.objects.get()
    assert revocation.delete_data
    assert revocation.reference in response.text
    assert not Job.objects.filter(kind="revoke").exists()


def test_the_audit_row_says_who_how_and_what(owner, fiskil):
    stop_sharing(owner, copy_of(row := fiskil.add(OWNER)))
    entry = AuditEntry.objects.get(action="revocation.requested")
    assert (entry.actor_kind, entry.actor, entry.channel, entry.client_address) == (
        "consumer",
        OWNER,
        "web",
        "127.0.0.1",
    )
    assert (entry.arrangement_id, entry.institution) == (row["arrangement_id"], "Bunyip Bank")
    assert "@" not in str(list(AuditEntry.objects.values()))


@pytest.mark.parametrize(
    ("method", "action"),
    [
        ("get", ""),
        ("get", "stop/"),
        ("post", "revoke/"),
        ("get", "outcome/"),
        ("get", "confirmation/"),
        ("post", "renew/"),
    ],
)
def test_someone_elses_consent_is_the_same_404_as_an_unknown_one(stranger, fiskil, method, action):
    consent = copy_of(fiskil.add(OWNER, age_days=80, days=90))
    for prefix, headers in (("", {}), ("/embed", in_frame(STRANGER))):
        theirs, unknown = (
            getattr(stranger, method)(f"{prefix}/consents/{pk}/{action}", headers=headers)
            for pk in (consent.pk, uuid.uuid4())
        )
        assert (theirs.status_code, theirs.text) == (404, unknown.text)
    assert not fiskil.deleted
    assert not Revocation.objects.exists()


def test_the_confirmation_says_what_follows_and_offers_deletion(owner, fiskil, settings):
    address = f"/consents/{copy_of(fiskil.add(OWNER)).pk}/stop/"
    panel = text(owner.get(address, headers=HTMX))
    assert all(
        words in panel for words in ("Bunyip Bank", "Transaction details", "permanent", "Delete my data")
    )
    assert not fiskil.deleted
    settings.ALWAYS_DELETES = True
    assert "Delete my data" not in text(owner.get(address))
    owner.post(address.replace("stop", "revoke"))
    assert Revocation.objects.get().delete_data


def test_a_204_that_changes_nothing_stays_revoking_and_is_retried(owner, fiskil, clock):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.stubborn = [row["arrangement_id"]]
    assert statuses(stop_sharing(owner, consent)) == ["revoking"]
    registry.run_due()
    assert owner.get(f"/consents/{consent.pk}/outcome/", headers=HTMX).status_code == 204
    assert len(fiskil.deleted) == 2
    fiskil.switches.stubborn = []
    clock.forward(seconds=2)
    registry.run_due()
    assert statuses(owner.get(f"/consents/{consent.pk}/outcome/", headers=HTMX)) == ["revoked"]
    assert actions("revocation") == ["revocation.requested", "revocation.failed", "revocation.confirmed"]


@pytest.mark.parametrize("fault", ["applied-then-500", "applied-then-hang", "applied-then-reset"])
def test_applied_then_failed_is_one_true_message(owner, fiskil, fault):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.switches.faults = {"revoke": fault}
    assert "Sharing has stopped" in text(stop_sharing(owner, consent))
    assert actions("revocation") == ["revocation.requested", "revocation.confirmed"]


def test_an_outage_keeps_the_request_and_its_original_time(owner, fiskil, clock):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.faults = {"*": "503"}
    assert "recorded and is still being confirmed" in text(stop_sharing(owner, consent))
    assert AuditEntry.objects.get(action="revocation.failed").fiskil_error_id.startswith("err-")
    asked_on = wording.day(timezone.now())
    fiskil.switches.faults = {}
    clock.forward(days=10)
    registry.run_due()
    assert not row["active"]
    assert f"Stopped on {asked_on}" in text(consumer().get("/?show=past"))


def test_a_hanging_fiskil_is_walked_away_from(owner, fiskil, settings):
    settings.FISKIL_TIMEOUT_SECONDS = 120
    consent = copy_of(fiskil.add(OWNER))
    fiskil.switches.faults = {"*": "hang"}
    assert statuses(stop_sharing(owner, consent)) == ["revoking"]
    assert len(fiskil_calls._started) == 2  # The answer came while both calls were still hanging.


def test_retry_after_is_honoured(owner, fiskil, clock):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.faults, fiskil.switches.retry_after = {"revoke": "429"}, "120"
    stop_sharing(owner, consent)
    fiskil.switches.faults = {}
    for seconds, is_active in ((110, True), (11, False)):
        clock.forward(seconds=seconds)
        registry.run_due()
        assert row["active"] is is_active


def test_a_race_of_every_channel_revokes_once(committed, operator, fiskil, mail, host):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.latency = 0.3
    tabs = [consumer(), consumer()]
    staff_form = {"consent": str(consent.pk), "channel": "phone"}
    staff_address = f"/staff/customers/{consent.end_user.public_id}/revoke/"

    def race(attempt):
        try:
            return attempt().status_code
        finally:
            connection.close()

    attempts = [
        lambda: stop_sharing(tabs[0], consent),
        lambda: stop_sharing(tabs[1], consent),
        lambda: type(operator)().post(f"/embed/consents/{consent.pk}/revoke/", headers=in_frame()),
        lambda: operator.post(staff_address, staff_form),
        lambda: type(operator)().delete(f"/api/v1/consent/{row['arrangement_id']}", headers=API),
    ]
    with ThreadPoolExecutor(5) as pool:
        assert set(pool.map(race, attempts)) <= {200, 202, 204}
    registry.run_due()
    assert actions("revocation") == ["revocation.requested", "revocation.confirmed"]
    assert (len(fiskil.deleted), len(mail.messages), host.types) == (1, 1, ["consent.revoked"])
    assert "had already stopped" in text(stop_sharing(tabs[0], consent))


@pytest.mark.parametrize("left", [timedelta(seconds=-30), timedelta(seconds=1)])
def test_a_stale_reply_does_not_bring_it_back(owner, fiskil, left):
    consent = copy_of(row := fiskil.add(OWNER))
    stale = read_listing(OWNER, [deepcopy(row)])
    stop_sharing(owner, consent)
    local_copy.apply([stale], timezone.now() + left)
    assert statuses(owner.get("/?show=past")) == ["revoked"]


def test_a_confirmed_one_that_is_listed_active_again_is_sent_again(owner, fiskil):
    stop_sharing(owner, copy_of(row := fiskil.add(OWNER)))
    row["active"] = True
    assert copy_of(row).standing == "revoked"
    registry.run_due()
    assert not row["active"]
    assert actions("revocation.confirmed") == ["revocation.confirmed"]


def test_one_that_fiskil_goes_on_listing_as_active_is_revoking_again(owner, fiskil, clock, mail):
    stop_sharing(owner, copy_of(row := fiskil.add(OWNER)))
    row["active"], fiskil.switches.stubborn = True, [row["arrangement_id"]]
    copy_of(row)
    clock.forward(minutes=6)
    registry.run_due()
    assert statuses(owner.get("/")) == ["revoking"]
    assert Revocation.objects.get().failures == 1
    fiskil.switches.stubborn = []
    clock.forward(minutes=1)
    registry.run_due()
    assert (stored(row).standing, len(mail.messages)) == ("revoked", 1)


def test_one_revoked_elsewhere_follows_fiskil_if_it_stays_active(installed, fiskil, clock):
    copy_of(row := fiskil.add(OWNER, active=False))
    row["active"] = True
    assert copy_of(row).standing == "revoked"
    clock.forward(minutes=6)
    assert copy_of(row).standing == "current"


@pytest.mark.parametrize("ended_by", ["the clock", "the clock, in an outage", "a revocation"])
def test_one_renewed_without_our_hearing_is_really_revoked(owner, fiskil, clock, ended_by):
    consent = copy_of(row := fiskil.add(OWNER, age_days=90, days=90 + 1 / 1440))
    if ended_by == "a revocation":
        stop_sharing(owner, consent)
    fiskil.renew(row)
    clock.forward(minutes=2)
    fiskil.switches.faults = {"*": "403"} if "outage" in ended_by else {}
    stop_sharing(owner, consent)
    fiskil.switches.faults = {}
    registry.run_due()
    assert (row["active"], stored(row).standing) == (False, "revoked")


def test_a_deletion_election_in_a_second_request_is_kept_and_passed_on(owner, fiskil, host):
    consent = copy_of(fiskil.add(OWNER))
    for fields in ({}, {"delete_data": "on"}, {"delete_data": "on"}, {}):
        stop_sharing(owner, consent, **fields)
    registry.run_due()
    assert Revocation.objects.get().delete_data
    assert actions()[-1] == "revocation.deletion_elected"
    assert [event["data"]["delete_data"] for event in host.events] == [False, True]


def test_a_confirming_reply_that_was_overtaken_leaves_the_job_queued(owner, fiskil, clock):
    consent = copy_of(row := fiskil.add(OWNER))
    EndUser.objects.update(checked_at=timezone.now() + timedelta(seconds=20))
    stop_sharing(owner, consent)
    for expected in ("revoking", "revoked"):
        registry.run_due()
        assert stored(row).standing == expected
        clock.forward(seconds=30)


def test_ones_own_unlisted_namesake_does_not_hold_a_revocation_back(owner, fiskil):
    copy_of(row := fiskil.add(OWNER))
    row["institution_id"] = "merged"
    assert statuses(stop_sharing(owner, copy_of(row))) == ["revoked"]


def test_a_consent_given_again_is_active_and_can_be_revoked_again(owner, fiskil):
    stop_sharing(owner, copy_of(row := fiskil.add(OWNER)))
    fiskil.renew(row)
    assert copy_of(row).standing == "current"
    assert statuses(stop_sharing(owner, stored(row))) == ["revoked"]
    assert Revocation.objects.count() == 2


def test_every_place_says_today_for_an_old_consent(owner, fiskil, mail):
    consent = copy_of(fiskil.add(OWNER, age_days=200))
    stop_sharing(owner, consent)
    registry.run_due()
    today = wording.day(timezone.now())
    for path in ("/?show=past", f"/consents/{consent.pk}/", f"/consents/{consent.pk}/confirmation/"):
        assert f"Stopped on {today}" in text(owner.get(path))
    assert f"You asked to stop sharing {today}" in text(owner.get(f"/consents/{consent.pk}/"))
    assert f"Stopped on {today}" in mail.body()


def test_if_the_audit_write_fails_nothing_is_sent(committed, owner, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    with audit_table_missing():
        response = stop_sharing(owner, consent)
    assert response.status_code == 503
    assert "Nothing has changed" in response.text
    assert not fiskil.deleted
    assert not Revocation.objects.exists()


def test_an_absent_row_confirms_only_while_fiskil_knows_the_end_user(owner, fiskil, clock):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.drop_revoked_rows = fiskil.switches.sandbox_keys = True
    assert statuses(stop_sharing(owner, consent)) == ["revoking"]
    assert Revocation.objects.get().end_user_unknown
    fiskil.switches.sandbox_keys = False
    registry.run_due()
    assert (stored(row).standing, row["active"]) == ("revoked", False)


def test_an_unreadable_row_is_not_taken_for_an_absent_one(owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.stubborn, row["active"] = [row["arrangement_id"]], "perhaps"
    assert statuses(stop_sharing(owner, consent)) == ["revoking"]


def test_an_id_shared_with_another_persons_consent_is_recorded_but_not_sent(owner, fiskil):
    theirs = fiskil.add(STRANGER, arrangement_id="7", institution_id="2")
    copy_of(theirs)
    assert statuses(stop_sharing(owner, copy_of(fiskil.add(OWNER, arrangement_id="7")))) == ["revoking"]
    assert theirs["active"]
    assert not fiskil.deleted
    assert "another current consent" in Revocation.objects.get().last_error


def test_an_expired_consent_is_not_revoked(owner, fiskil):
    response = stop_sharing(owner, copy_of(fiskil.add(OWNER, age_days=100, days=90)))
    assert statuses(response) == ["expired"]
    assert not Revocation.objects.exists()
