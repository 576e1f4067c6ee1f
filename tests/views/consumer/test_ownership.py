"""Who a visitor is, and that they reach only their own consents."""

import pytest
from django.test import Client

from consents.models import AuditEntry
from consents.services.sign_in import sessions
from tests.support.acts import consumer, copy_of
from tests.support.cast import HTMX, OWNER, STRANGER, in_frame

pytestmark = pytest.mark.usefixtures("installed")

ADDRESS = "203.0.113.7"


def revoke(end_user_id, channel, consent):
    if channel == "web":
        return consumer(end_user_id, REMOTE_ADDR=ADDRESS).post(
            f"/consents/{consent.pk}/revoke/", headers=HTMX
        )
    client = Client(REMOTE_ADDR=ADDRESS, enforce_csrf_checks=True)
    return client.post(f"/embed/consents/{consent.pk}/revoke/", headers=in_frame(end_user_id))


@pytest.mark.parametrize("channel", ["web", "embed"])
def test_only_the_owner_can_revoke_and_the_audit_row_says_who_and_from_where(fiskil, channel):
    _, consent, _ = (copy_of(fiskil.add(name)) for name in (OWNER, OWNER, STRANGER))
    assert revoke(STRANGER, channel, consent).status_code == 404
    assert fiskil.deleted == []
    assert revoke(OWNER, channel, consent).status_code == 200
    assert fiskil.deleted == [consent.arrangement_id]
    entry = AuditEntry.objects.get(action="revocation.requested")
    assert (entry.actor_kind, entry.actor, entry.channel, entry.client_address) == (
        "consumer",
        OWNER,
        channel,
        ADDRESS,
    )


def test_the_cookie_is_kept_from_scripts_and_other_sites(fiskil, settings):
    settings.SESSION_COOKIE_SECURE = True
    cookie = consumer().cookies["consentdash_session"]
    assert (cookie["httponly"], cookie["secure"], cookie["samesite"], cookie["path"]) == (
        True,
        True,
        "Lax",
        "/",
    )


def test_signing_out_ends_the_session_and_removes_the_cookie(owner):
    token = owner.cookies["consentdash_session"].value
    assert owner.post("/sign-out/")["Location"] == "/sign-in/?after=sign-out"
    assert owner.cookies["consentdash_session"].value == ""
    assert sessions.resume(token, is_activity=False) == []
