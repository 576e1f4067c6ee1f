"""The product against behaviour that Fiskil's docs leave open, and that no other test switches on."""

import json

import pytest
import requests
from django.core.management import CommandError, call_command

from consents.models import Job, Revocation
from consents.sandbox import deliveries
from consents.services.worker import registry
from tests.support.acts import copy_of, stop_sharing, stored
from tests.support.cast import HTMX, OWNER
from tests.support.environment import WEBHOOK_SECRET
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


def test_a_key_that_may_not_revoke_delays_the_revocation_but_keeps_it(owner, fiskil, clock):
    row = fiskil.add(OWNER)
    fiskil.switches.keys_may_revoke = False
    stop_sharing(owner, copy_of(row))
    assert "403" in Revocation.objects.get().last_error
    fiskil.switches.keys_may_revoke = True
    clock.forward(minutes=5)
    registry.run_due()
    assert not row["active"]
    assert not Revocation.objects.get().is_open


def test_a_404_to_a_second_delete_does_not_stop_confirmation(owner, fiskil, clock):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.switches.second_delete_is_404 = True
    fiskil.switches.faults = {"list": "html"}
    stop_sharing(owner, consent)
    assert Revocation.objects.get().is_open
    fiskil.switches.faults = {}
    clock.forward(minutes=5)
    registry.run_due()
    assert not Revocation.objects.get().is_open


def test_a_once_off_consent_needs_no_duration(fiskil):
    fiskil.switches.once_off_has_no_duration = True
    assert copy_of(fiskil.add(OWNER, age_days=0, days=1)).is_once_off


def test_sync_says_so_if_everybodys_list_is_refused(fiskil):
    fiskil.switches.refuse_whole_list = True
    with pytest.raises(CommandError, match="400"):
        call_command("sync")


def test_an_empty_list_of_everybody_ends_nobodys_consent(fiskil):
    copy_of(row := fiskil.add(OWNER))
    fiskil.switches.whole_list_is_empty = True
    call_command("sync")
    assert stored(row).standing == "current"


def test_a_renewal_needs_no_query_string_to_survive(owner, fiskil):
    fiskil.switches.drops_return_query = True
    consent = copy_of(fiskil.add(OWNER, age_days=80, days=90))
    at_fiskil = owner.post(f"/consents/{consent.pk}/renew/")["Location"]
    approval = requests.post(at_fiskil, {"choice": "approve"}, allow_redirects=False, timeout=5)
    assert "Your consent is renewed" in text(owner.get(approval.headers["Location"]))


def test_a_refusal_to_renew_a_consent_that_has_just_ended_is_explained(owner, fiskil):
    fiskil.switches.renews_ended_consents = False
    consent = copy_of(row := fiskil.add(OWNER, age_days=80, days=90))
    fiskil.revoke(row["arrangement_id"])
    assert "has not changed" in text(owner.post(f"/consents/{consent.pk}/renew/", headers=HTMX))
    assert not fiskil.auth_sessions


def test_the_other_form_of_signature_is_refused_with_the_reason(client, fiskil):
    message = deliveries.message("consent.revoked", fiskil.add(OWNER), "2026-01-01T00:00:00Z")
    body = json.dumps(message).encode()
    headers = {"X-Fiskil-Signature": deliveries.sign_in_hex(WEBHOOK_SECRET, body)}
    response = client.post("/webhooks/fiskil/", body, "application/json", headers=headers)
    assert response.status_code == 401
    assert "X-Fiskil-Signature does not match" in response.text
    assert not Job.objects.exists()
