import io

import pytest
from django.core.management import call_command
from django.test import Client

from consents.models import Revocation
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import HTMX, OWNER, STRANGER, host_token
from tests.support.html import statuses, text

pytestmark = pytest.mark.usefixtures("installed", "fiskil")

BAD_TOKENS = {
    "expired": lambda: host_token(seconds=-1),
    "over-long": lambda: host_token(seconds=16 * 60),
    "endless": lambda: host_token(exp=float("inf")),
    "unsigned": lambda: host_token(key=None, algorithm="none"),
    "wrong key": lambda: host_token(key="x" * 32),
    "embed audience": lambda: host_token(aud="consentdash-embed"),
    "both audiences": lambda: host_token(aud=["consentdash", "consentdash-embed"]),
    "no jti": lambda: host_token(jti=None),
    "no exp": lambda: host_token(exp=None),
    "empty sub": lambda: host_token(sub=" "),
    "null in sub": lambda: host_token(sub="a\0"),
    "rubbish": lambda: "é.é.é",
    "nothing": lambda: "",
}


@pytest.mark.parametrize("kind", BAD_TOKENS)
def test_a_bad_token_gets_a_plain_page_and_no_session(client, kind, caplog):
    token = BAD_TOKENS[kind]()
    page = client.get("/enter/", {"token": token})
    assert page.status_code == 403
    assert "Go back to the app" in text(page)
    assert client.get("/").status_code == 302
    assert not token or token not in caplog.text


def test_a_token_works_once(client):
    token = host_token()
    assert client.get("/enter/", {"token": token})["Location"] == "/"
    assert Client().get("/enter/", {"token": token}).status_code == 403


def test_without_a_host_secret_only_links_work(client, settings):
    settings.HOST_SECRET = ""
    assert client.get("/enter/", {"token": host_token()}).status_code == 403
    call_command("link", OWNER, stdout=(printed := io.StringIO()))
    assert [client.get(printed.getvalue().strip()).status_code for _ in range(2)] == [302, 403]


def test_a_link_expires(client, clock):
    call_command("link", OWNER, stdout=(printed := io.StringIO()))
    clock.forward(minutes=16)
    assert client.get(printed.getvalue().strip()).status_code == 403


def test_entering_as_someone_else_ends_the_first_session(owner, fiskil):
    fiskil.add(OWNER)
    thief = Client()
    thief.cookies.load({"consentdash_session": owner.cookies["consentdash_session"].value})
    assert statuses(owner.get("/enter/", {"token": host_token(STRANGER)}, follow=True)) == []
    assert thief.get("/").status_code == 302


def test_the_idle_limit_ignores_polling(owner, fiskil, clock):
    consent = copy_of(fiskil.add(OWNER))
    clock.forward(minutes=14)
    assert owner.get(f"/consents/{consent.pk}/outcome/", headers=HTMX).status_code == 200
    clock.forward(minutes=2)
    assert owner.get("/")["Location"] == "/sign-in/?after=timeout"


def test_downloading_the_record_counts_as_activity(owner, clock):
    clock.forward(minutes=14)
    assert "attachment" in owner.get("/record/download/")["Content-Disposition"]
    clock.forward(minutes=2)
    assert owner.get("/").status_code == 200


def test_the_absolute_limit_ends_a_busy_session(owner, clock):
    answers = []
    for _ in range(12):
        clock.forward(minutes=10, seconds=1)
        answers.append(owner.get("/").status_code)
    assert answers == [200] * 11 + [302]


def test_signing_out_ends_the_session_on_the_server(owner):
    cookie = owner.cookies["consentdash_session"].value
    owner.post("/sign-out/")
    owner.cookies["consentdash_session"] = cookie
    assert owner.get("/").status_code == 302


@pytest.mark.parametrize("checks_csrf", [False, True])
def test_a_revoke_after_the_session_ends_gets_a_whole_page_that_says_so(fiskil, checks_csrf):
    client = Client(enforce_csrf_checks=checks_csrf)
    response = stop_sharing(client, copy_of(fiskil.add(OWNER)))
    assert "not carried out and changed nothing" in text(client.get(response["HX-Redirect"]))
    assert not Revocation.objects.exists()


def test_a_forged_post_is_refused(fiskil):
    response = stop_sharing(consumer(enforce_csrf_checks=True), copy_of(fiskil.add(OWNER)))
    assert response.status_code == 403
    assert not Revocation.objects.exists()
