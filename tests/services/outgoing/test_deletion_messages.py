"""A request to delete also exists outside our database, so that a restore cannot lose it unnoticed."""

import json

import pytest
from django.db import transaction

from consents.models import AuditEntry, Job
from consents.services.worker import registry
from tests.support.acts import copy_of, stop_sharing, stored
from tests.support.cast import HTMX, OWNER

ASKED = "Receipt: you asked us to delete your data from Bunyip Bank"
CANCELLED = "Receipt: you cancelled your request to delete data from Bunyip Bank"


@pytest.fixture(autouse=True)
def everything_on(mail, host, settings):
    settings.EMAIL_KINDS = [*settings.EMAIL_KINDS, "deletion"]
    settings.EXTRA_EVENTS = ["deletion.requested", "deletion.cancelled"]


def press(owner, consent, button):
    owner.post(f"/consents/{consent.pk}/delete-data/{button}/", headers=HTMX)


def test_a_request_that_a_restore_loses_is_still_in_her_mailbox_and_with_the_host(owner, fiskil, mail, host):
    consent = copy_of(row := fiskil.add(OWNER))
    backup = transaction.savepoint()
    press(owner, consent, "request")
    registry.run_due()
    transaction.savepoint_rollback(backup)
    assert stored(row).deletion_elected_at is None
    assert mail.subjects == [ASKED]
    assert "When sharing ends, Pretend Pocket must delete this data" in mail.body()
    [event] = host.events
    assert (event["type"], event["data"]["arrangement_id"]) == ("deletion.requested", row["arrangement_id"])


def test_each_change_of_mind_is_told_once_and_in_order(owner, fiskil, mail, host):
    consent = copy_of(fiskil.add(OWNER))
    for button in ("request", "request", "cancel", "cancel", "request"):
        press(owner, consent, button)
    registry.run_due()
    assert mail.subjects == [ASKED, CANCELLED, ASKED]
    assert host.types == ["deletion.requested", "deletion.cancelled", "deletion.requested"]


def test_asking_while_stopping_is_an_event_and_shares_the_withdrawals_receipt(owner, fiskil, mail, host):
    stop_sharing(owner, copy_of(fiskil.add(OWNER)), delete_data="on")
    registry.run_due()
    assert sorted(host.types) == ["consent.revoked", "deletion.requested"]
    assert mail.subjects == ["Receipt: sharing from Bunyip Bank has stopped"]


def test_stopping_later_is_no_second_request(owner, fiskil, host):
    press(owner, consent := copy_of(fiskil.add(OWNER)), "request")
    stop_sharing(owner, consent, delete_data="on")
    registry.run_due()
    assert host.types.count("deletion.requested") == 1


def test_asking_after_the_end_does_not_offer_cancelling(owner, fiskil, mail, host):
    stop_sharing(owner, consent := copy_of(fiskil.add(OWNER)))
    stop_sharing(owner, consent, delete_data="on")
    registry.run_due()
    assert "cancel" not in mail.body(index=mail.subjects.index(ASKED))
    assert host.types.count("deletion.requested") == 1


def test_both_can_be_off(owner, fiskil, mail, host, settings):
    settings.EMAIL_KINDS, settings.EXTRA_EVENTS = ["grant"], []
    press(owner, copy_of(fiskil.add(OWNER)), "request")
    registry.run_due()
    assert (mail.subjects, host.types) == ([], [])


def test_its_event_does_not_stand_in_for_an_ending_that_was_given_up_on(owner, fiskil, host):
    stop_sharing(owner, consent := copy_of(fiskil.add(OWNER)))
    stop_sharing(owner, consent, delete_data="on")
    endings = Job.objects.filter(payload__what="consent.revoked")
    endings.update(run_at=None)
    registry.run_due()
    assert (host.types, endings.count()) == (["deletion.requested"], 2)


def test_version_0_2_finds_neither_a_job_nor_an_audit_row_that_it_would_fail_on(owner, fiskil):
    press(owner, copy_of(fiskil.add(OWNER)), "request")
    assert not Job.objects.filter(kind="mail").exists()
    registry.run_due()
    assert "email" not in json.loads(AuditEntry.objects.get(action="email.sent").details)
