import pytest
from bs4 import BeautifulSoup
from django.test import Client

from tests.support import themes

CSS = ":root { --brand: #ffdd00; } @font-face { src: url(assets/a.woff2) }"
ASSETS = {"a.woff2": b"font", "Icon.PNG": b"icon", "wordmark.svg": b"<svg/>", ".secret": b"secret"}


@pytest.fixture
def theme(settings, tmp_path):
    themes.write(tmp_path, CSS, ASSETS, en_AU={})
    (tmp_path / "assets" / "link.txt").symlink_to(tmp_path / "words" / "en_AU.po")
    settings.THEME_FOLDER = themes.made(tmp_path)
    return f"/theme/{settings.THEME_FOLDER.version}"


def stylesheets(response):
    return [link["href"] for link in BeautifulSoup(response.text, "html.parser").select("[rel=stylesheet]")]


@pytest.mark.parametrize("path", ["/", "/sign-in/", "/embed/", "/no-such-page/"])
def test_a_consumers_page_loads_the_theme_last(theme, owner, path):
    assert stylesheets(owner.get(path, follow=True))[-1] == f"{theme}/theme.css"


@pytest.mark.parametrize("path", ["/staff/", "/staff/no-such-page/"])
def test_the_console_keeps_our_look(theme, viewer, path):
    assert theme not in viewer.get(path).text


def test_the_icon_and_the_wordmark_are_shown(theme, owner):
    page = BeautifulSoup(owner.get("/").text, "html.parser")
    assert page.select_one("[rel=icon]")["href"] == f"{theme}/assets/Icon.PNG"
    assert page.select_one(".masthead img")["src"] == f"{theme}/assets/wordmark.svg"


def test_a_brand_colour_gets_readable_text(theme):
    assert Client().get(f"{theme}/theme.css").text == CSS + "\n:root{--on-brand:#000000}"


def test_an_asset_is_cached_only_under_its_own_version(theme):
    ours, other = (Client().get(f"{each}/assets/a.woff2") for each in (theme, "/theme/older"))
    assert (ours.content, ours["Content-Type"]) == (other.content, "font/woff2")
    assert "immutable" in ours["Cache-Control"]
    assert "no-store" in other["Cache-Control"]


@pytest.mark.parametrize(
    "name", ["words/en_AU.po", "assets/../words/en_AU.po", "assets/.secret", "assets/link.txt", "assets/"]
)
def test_nothing_else_in_the_folder_is_served(db, theme, name):
    assert Client().get(f"{theme}/{name}").status_code == 404
