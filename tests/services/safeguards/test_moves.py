"""A database that turns up at another public address acts on nobody."""

import pytest
from django.core.management import CommandError
from django.test import Client

from consents.models import Disposal, Revocation
from consents.services.safeguards import control
from consents.services.worker import registry
from consents.services.worker.registry import run_due
from tests.support.accidents import causes, command
from tests.support.acts import copy_of, stop_sharing
from tests.support.cast import API, OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed", "fiskil")

REAL, STAGING, LOOPBACK = (
    "https://consents.example.com",
    "https://staging.example.com",
    "http://localhost:8000",
)
BANNER = "This may be a test copy"


@pytest.fixture
def serve_at(settings):
    settings.ALLOWED_HOSTS = ["*"]

    def start(url):
        settings.BASE_URL, settings.IS_ON_LOOPBACK = url, url.startswith(("http://localhost", "http://127."))
        control.before_serving()

    return start


@pytest.mark.parametrize(
    ("first", "second", "is_a_move"),
    [
        (REAL, STAGING, True),
        (REAL, LOOPBACK, True),
        (REAL, REAL, False),
        ("http://consents.example.com", REAL, False),
        (LOOPBACK, REAL, False),
        (LOOPBACK, "http://127.0.0.1:9000", False),
    ],
)
def test_what_counts_as_a_move(serve_at, first, second, is_a_move):
    serve_at(first)
    serve_at(second)
    assert causes() == ["moved"] * is_a_move


def test_a_copy_sends_nothing_until_it_is_resumed(
    serve_at, owner, fiskil, host, mail, chat, disposals, settings
):
    settings.HEARTBEAT_URL, settings.ALERT_URLS = chat.heartbeat_url, [chat.url]
    row = fiskil.add(OWNER)
    serve_at(REAL)
    serve_at(STAGING)
    stop_sharing(owner, copy_of(row))
    Client().post("/sign-in/", {"email": "alice@example.com"})
    assert Client().delete("/v1/consent/unknown", headers=API).status_code == 503
    registry.schedule_periodic()
    run_due()
    assert (fiskil.calls["revoke"], host.types, mail.messages, chat.beats) == (0, [], [], 0)
    assert Disposal.objects.get().state == "on_hold"
    assert any("last served at https://consents.example.com" in each["message"] for each in chat.messages)
    assert "1 revocation for 1 person" in command("resume")

    run_due()
    assert (Revocation.objects.get().state, Disposal.objects.get().state) == ("confirmed", "due")
    assert (host.types, len(mail.messages), chat.beats) == (["consent.revoked"], 2, 1)
    serve_at(STAGING)
    assert causes() == []


def test_a_copy_sends_nobody_to_fiskil_to_renew_or_connect(serve_at, owner, fiskil, settings):
    settings.CONNECT = "fiskil"
    consent = copy_of(fiskil.add(OWNER, age_days=350))
    serve_at(REAL)
    serve_at(STAGING)
    owner.post(f"/consents/{consent.pk}/renew/"), owner.post("/connect/")
    assert not fiskil.auth_sessions
    command("resume")
    owner.post(f"/consents/{consent.pk}/renew/"), owner.post("/connect/")
    assert len(fiskil.auth_sessions) == 2


def test_a_file_is_not_carried_out_at_another_public_address(serve_at, fiskil, settings, tmp_path):
    copy_of(row := fiskil.add(OWNER))
    (tmp_path / "leavers.csv").write_text(f"end_user_id\n{OWNER}\n")
    revoke = ["revoke", "--file", str(tmp_path / "leavers.csv"), "--channel", "letter", "--yes"]
    serve_at(REAL)
    settings.BASE_URL = STAGING
    with pytest.raises(CommandError, match=f"last served at {REAL}, so it may be a copy"):
        command(*revoke)
    assert (fiskil.deleted, causes()) == ([], [])

    settings.BASE_URL, settings.IS_ON_LOOPBACK = LOOPBACK, True
    command(*revoke)
    assert fiskil.deleted == [row["arrangement_id"]]


def test_a_worker_that_lacks_the_public_address_exits_and_pauses_nothing(serve_at, settings):
    serve_at(REAL)
    settings.BASE_URL, settings.IS_ON_LOOPBACK = LOOPBACK, True
    with pytest.raises(CommandError, match="the same CONSENTDASH_BASE_URL"):
        command("worker", "--once")
    assert causes() == []


def test_a_worker_at_another_public_address_pauses(serve_at, settings):
    serve_at(REAL)
    settings.BASE_URL = STAGING
    command("worker", "--once")
    assert causes() == ["moved"]


def test_every_page_of_a_copy_has_a_banner(serve_at, owner, viewer):
    pages = [
        (owner, "/"),
        (owner, "/nowhere/"),
        (Client(), "/sign-in/"),
        (Client(), "/embed/"),
        (viewer, "/staff/"),
    ]
    serve_at(REAL)
    assert not any(BANNER in text(client.get(path)) for client, path in pages)
    serve_at(STAGING)
    assert all(BANNER in text(client.get(path)) for client, path in pages)
