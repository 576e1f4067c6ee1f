"""Who a visitor is, and that they reach only their own consents."""

import pytest
from django.test import Client
from django.urls import clear_script_prefix, set_script_prefix

from consents.models import AuditEntry
from consents.services.sign_in import sessions
from tests.support.acts import consumer, copy_of
from tests.support.cast import HTMX, OWNER, STRANGER, embed_token, in_frame
from tests.support.html import text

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


def test_under_a_path_the_cookie_is_set_and_removed_there(fiskil, request):
    request.addfinalizer(clear_script_prefix)
    set_script_prefix("/sharing/")
    client = consumer()
    assert client.cookies["consentdash_session"]["path"] == "/sharing/"
    assert client.post("/sign-out/").cookies["consentdash_session"]["path"] == "/sharing/"


def test_signing_out_ends_the_session_and_removes_the_cookie(owner):
    token = owner.cookies["consentdash_session"].value
    assert owner.post("/sign-out/")["Location"] == "/sign-in/?after=sign-out"
    assert owner.cookies["consentdash_session"].value == ""
    assert sessions.resume(token, is_activity=False) == []


@pytest.mark.parametrize(
    ("token", "code"), [({"seconds": -1}, "token-expired"), ({"key": "x" * 40}, "token-invalid")]
)
def test_the_frame_is_told_whether_another_token_would_help(client, token, code):
    answer = client.get("/embed/record/", headers={"Authorization": f"Bearer {embed_token(**token)}"})
    assert (answer.status_code, answer["WWW-Authenticate"]) == (401, f'Bearer error="{code}"')


def test_a_frames_link_that_is_opened_by_itself_explains_that(client):
    answer = client.get("/embed/record/")
    assert answer.status_code == 401
    assert " This link only works inside the app Go back and open it there. " in f"{text(answer)} "


def test_signing_out_without_a_session_is_harmless(client):
    assert client.post("/sign-out/").status_code == 302


@pytest.mark.parametrize(("method", "headers"), [("post", {}), ("get", HTMX)])
def test_somebody_whose_session_has_ended_is_told_that_nothing_was_done(client, method, headers):
    answer = getattr(client, method)("/stop-all/", headers=headers)
    assert (answer.get("Location") or answer["HX-Redirect"]) == "/sign-in/?after=action"
