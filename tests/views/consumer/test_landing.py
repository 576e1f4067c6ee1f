"""`next`: signing in leads to the page that the person was on their way to."""

import re
from html import unescape
from urllib.parse import parse_qs, urlsplit

import pytest

from consents.services.sign_in import one_time_tokens
from tests.support.acts import copy_of
from tests.support.cast import OWNER, STRANGER, host_token

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


@pytest.fixture
def detail(fiskil):
    return f"/consents/{copy_of(fiskil.add(OWNER)).pk}/"


def enter(client, page, who=OWNER):
    return client.get("/enter/", {"token": host_token(who), "next": page}).url


def test_a_token_lands_on_the_page_that_next_names(client, detail):
    assert enter(client, detail) == detail
    assert enter(client, detail.removesuffix("/")) == detail
    assert enter(client, "/?show=past&utm_source=email") == "/?show=past"


def test_anything_else_lands_on_the_list(client, detail):
    others = [
        *("https://elsewhere.example/", "//elsewhere.example/", "/\\elsewhere.example", "javascript:1"),
        *("/staff/", "/embed/record/", "/sign-out/", "/enter/", f"{detail}revoke/", "/nowhere/"),
        *("/record/\r\nSet-Cookie: a=b", f"/record/?q={'x' * 600}"),
    ]
    assert {page: enter(client, page) for page in others} == dict.fromkeys(others, "/")


def test_somebody_elses_consent_lands_on_the_list(client, stranger, detail):
    assert enter(client, detail, STRANGER) == "/"
    assert stranger.get("/sign-in/", {"next": detail}).url == "/"


def test_somebody_who_is_signed_in_goes_straight_there(owner, detail):
    assert owner.get("/sign-in/", {"next": detail}).url == detail


def test_a_link_with_a_button_carries_it(client, detail):
    token = one_time_tokens.issue("link-to-send", [OWNER])
    assert f'name="next" value="{detail}"' in client.get("/enter/", {"token": token, "next": detail}).text
    assert client.post("/enter/", {"token": token, "next": detail}).url == detail


def test_signed_out_pages_lead_back_through_the_host(client, settings, detail):
    settings.SIGN_IN_URL = "https://app.example.com/sharing"

    def next_at_host(response):
        link = unescape(re.search(r'href="(https://app.example.com/sharing[^"]*)"', response.text)[1])
        return parse_qs(urlsplit(link).query)["next"]

    assert next_at_host(client.get("/", follow=True)) == ["/"]
    assert next_at_host(client.get(detail, follow=True)) == [detail]
    assert next_at_host(client.get("/enter/", {"token": "lapsed", "next": detail})) == [detail]
