import base64
import json
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from consents.display import wording
from consents.models import Collection, Consent, Job, WebhookDelivery
from consents.sandbox import deliveries
from consents.sandbox.state import stamp
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stored
from tests.support.cast import OWNER
from tests.support.environment import WEBHOOK_SECRET
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


def post(body, secret=WEBHOOK_SECRET, signature=None):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    headers = {"X-Fiskil-Signature": deliveries.sign(secret, body) if signature is None else signature}
    return (
        Client(enforce_csrf_checks=True)
        .post("/webhooks/fiskil/", body, "application/json", headers=headers)
        .status_code
    )


def message(event, row, at=None):
    return deliveries.message(event, row, stamp(at or timezone.now()))


def test_repeats_and_disorder_have_one_effect_and_the_request_never_calls_fiskil(fiskil, mail):
    copy_of(row := fiskil.add(OWNER))
    fiskil.revoke(row["arrangement_id"])
    revoked = message("consent.revoked", row)
    assert [post(revoked | {"delivery_attempt": attempt}) for attempt in (1, 2, 3)] == [204] * 3
    assert (Job.objects.count(), fiskil.calls["list"]) == (1, 1)
    post(message("consent.received", row))
    registry.run_due()
    assert actions("consent") == ["consent.granted", "consent.revoked"]
    assert len(mail.messages) == 1


@pytest.mark.parametrize("signature", ["", "é", "AAAA"])
def test_a_bad_signature_is_401_before_anything_is_parsed_or_stored(fiskil, signature):
    assert (
        post(message("consent.revoked", fiskil.add(OWNER)), signature=signature)
        == post(b"{", signature=signature)
        == 401
    )
    assert not WebhookDelivery.objects.exists()


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"\xff",
        b"[" * 100_000,
        [],
        {"data": {}},
        {"message_id": "1", "data": {"event": "consent.revoked"}},
    ],
    ids=lambda body: str(body)[:20],
)
def test_signed_but_malformed_is_400(body):
    assert post(body) == 400
    assert not Job.objects.exists()


def test_an_unknown_event_is_accepted_and_ignored():
    assert post({"message_id": 1, "data": {"event": "payment.made"}}) == 204
    assert not Job.objects.exists()


def test_two_secrets_work_during_a_rotation_and_none_turns_it_off(fiskil, settings):
    settings.FISKIL_WEBHOOK_KEYS = [*settings.FISKIL_WEBHOOK_KEYS, b"new"]
    body = message("consent.updated", fiskil.add(OWNER))
    secrets = WEBHOOK_SECRET, base64.b64encode(b"new"), base64.b64encode(b"other")
    assert [post(body, secret) for secret in secrets] == [204, 204, 401]
    settings.FISKIL_WEBHOOK_KEYS = []
    assert post(body) == 404


def test_a_change_that_is_not_listed_yet_is_looked_for_again(fiskil, clock):
    post(message("consent.received", {"arrangement_id": "late", "end_user_id": OWNER, "institution_id": "1"}))
    registry.run_due()
    fiskil.add(OWNER, arrangement_id="late", age_days=0)
    clock.forward(seconds=4)
    registry.run_due()
    assert Consent.objects.count() == 1
    assert not Job.objects.exists()


def test_looking_stops_in_the_end_and_deliveries_are_pruned(fiskil, clock):
    post(message("consent.revoked", fiskil.add(OWNER)))
    registry.schedule_periodic()
    for _ in range(2):
        registry.run_due()
        clock.forward(days=3)
    assert not Job.objects.filter(kind="webhook").exists()
    assert not WebhookDelivery.objects.exists()


def test_revoked_for_one_that_has_just_expired_is_expiry(fiskil, clock, mail, host):
    copy_of(row := fiskil.add(OWNER, age_days=89, days=90))
    clock.forward(days=1, seconds=-2)  # Fiskil's clock is a little ahead.
    fiskil.revoke(row["arrangement_id"])
    post(message("consent.revoked", row))
    registry.run_due()
    assert (stored(row).standing, host.types) == ("expired", ["consent.expired"])
    assert not [subject for subject in mail.subjects if "Receipt" in subject]


def test_the_end_of_an_old_consent_that_we_never_saw_is_still_news(fiskil, host):
    post(message("consent.revoked", fiskil.add(OWNER, active=False)))
    registry.run_due()
    assert host.types == ["consent.revoked"]


def test_collections_show_first_and_last_without_audit_rows(fiskil):
    row, _ = fiskil.add(OWNER), fiskil.add(OWNER)
    moments = [timezone.now() - timedelta(days=days) for days in (5, 9, 1, 3)]
    for moment in moments:
        post(message("banking.transactions.sync.completed", row, moment))
    registry.run_due()
    first, last = wording.day_and_time(moments[1]), wording.day_and_time(moments[2])
    assert f"Transaction details First on {first} Last on {last}" in text(
        consumer().get(f"/consents/{stored(row).pk}/")
    )
    assert actions() == ["consent.granted"] * 2


@pytest.mark.parametrize(("consents", "noted"), [(1, 1), (2, 0)])
def test_a_collection_with_an_unknown_id_is_never_guessed_between_two(fiskil, clock, consents, noted):
    rows = [fiskil.add(OWNER) for _ in range(consents)]
    post(message("banking.payees.sync.completed", rows[0] | {"arrangement_id": "other"}))
    clock.forward(minutes=1)
    registry.run_due()
    assert Collection.objects.count() == noted
