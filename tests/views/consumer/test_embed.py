import gzip
import re

import pytest
from django.test import Client
from hypothesis import given, settings
from hypothesis import strategies as st

from consents.display import theme
from tests.support.cast import HTMX, OWNER, embed_token, host_token, in_frame
from tests.support.environment import HOST_ORIGIN
from tests.support.html import statuses

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


def test_the_frame_never_falls_back_to_a_session_or_a_query_string(owner, fiskil):
    fiskil.add(OWNER)
    shell = owner.get("/embed/", {"token": embed_token()})
    assert shell.status_code == 200
    assert "Bunyip" not in shell.text
    assert owner.get("/embed/", {"token": embed_token()}, headers=HTMX).status_code == 401
    assert statuses(Client().get("/embed/", headers=in_frame())) == ["active"]


@pytest.mark.parametrize(
    ("token", "cause"),
    [
        (host_token, 'aud must be "consentdash-embed"'),
        (lambda: embed_token(seconds=-1), "expired"),
        (lambda: embed_token(seconds=3600), "more than 15 minutes"),
        (lambda: embed_token(key="x" * 32), "CONSENTDASH_HOST_SECRET"),
        (lambda: embed_token(None), "no sub"),
    ],
)
def test_a_bad_token_is_refused_with_its_cause(client, token, cause):
    response = client.get("/embed/", headers={"Authorization": f"Bearer {token()}"})
    assert response.status_code == 401
    assert cause in response.text


def test_error_pages_of_the_frame_can_be_framed(client):
    for response in (
        client.get("/embed/nowhere/"),
        client.get("/embed/?q=%00"),
        client.get("/embed/", HTTP_HOST="x y"),
    ):
        assert response.status_code >= 400
        assert f"frame-ancestors {HOST_ORIGIN}" in response["Content-Security-Policy"]


def test_without_origins_the_frame_is_off(client, settings):
    settings.EMBED_ORIGINS = []
    assert (
        client.get("/embed/").status_code
        == client.post("/embed/check/", headers=in_frame()).status_code
        == 404
    )


@pytest.mark.parametrize("path", ["/", "/embed/", "/sign-in/", "/nowhere/"])
def test_a_proxy_may_not_rewrite_a_page_so_we_compress_it(owner, path):
    response = owner.get(path, headers={"Accept-Encoding": "gzip"}, follow=True)
    assert response["Cache-Control"] == "no-store, no-transform"
    assert response["Content-Encoding"] == "gzip"


def test_the_shell_needs_no_more_files_than_a_browser_fetches_at_once(client, settings):
    settings.THEME = {"brand_color": "#ffdd00"}
    assert 2 <= len(re.findall(r'<script src=|<link rel="stylesheet"', client.get("/embed/").text)) <= 6


def test_the_loader_is_at_most_3_kb_compressed(client):
    response = client.get("/embed.js", headers={"Accept-Encoding": "gzip"})
    assert len(response.content) <= 3000
    assert b"mount" in gzip.decompress(response.content)


@pytest.mark.parametrize(
    "option",
    [
        {"brand_color": "red;background:url(x)"},
        {"font": "a}body{display:none"},
        {"font": 'a", url(x), "b'},
        {"font": "a\\\nb"},
        {"radius": "1px;--x:y"},
        {"radius": "33"},
    ],
)
def test_a_theme_value_cannot_carry_other_css(client, option):
    assert client.get("/theme.css", option).status_code == 400


def test_settings_brand_the_standalone_page(owner, settings):
    settings.THEME = {
        "brand_color": theme.color("#FD0"),
        "font": theme.font("'Open Sans', serif"),
        "radius": theme.radius("0"),
    }
    address = owner.get("/").text.partition('href="/theme.css')[2].partition('"')[0].replace("&amp;", "&")
    font = '"Open Sans",serif,system-ui,sans-serif'
    expected = f":root{{--brand:#ffdd00;--on-brand:#000000;--font:{font};--radius:0px;}}"
    assert owner.get(f"/theme.css{address}").text == expected


@settings(derandomize=True, database=None, max_examples=300)
@given(st.binary(min_size=3, max_size=3))
def test_text_on_any_brand_colour_keeps_its_contrast(rgb):
    linear = [c / 3294.6 if c <= 10 else ((c / 255 + 0.055) / 1.055) ** 2.4 for c in rgb]
    lit = (
        sum(weight * channel for weight, channel in zip((0.2126, 0.7152, 0.0722), linear, strict=True)) + 0.05
    )
    assert (lit / 0.05 if theme.text_on(f"#{rgb.hex()}") == "#000000" else 1.05 / lit) >= 4.5
