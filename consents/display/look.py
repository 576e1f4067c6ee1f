"""The operator's look: where its files are, and its colours and font for an email."""

import re
from contextlib import suppress

from django.conf import settings
from django.urls import reverse
from markupsafe import Markup

from consents.theming.folder import Theme
from consents.theming.words import OUR_ENGLISH, language

from . import theme

_IN_MAIL = {
    "brand": "#0b6b5d",
    "on-brand": "",
    "page": "#f5f6f7",
    "surface": "#ffffff",
    "ink": "#1b2228",
    "muted": "#535e68",
    "line": "#dde1e5",
    "font": "system-ui,sans-serif",
    "heading-font": "inherit",
}
# Mail programs know colours and the names of fonts, but not var() or color-mix().
_WORKS_IN_MAIL = re.compile(r"""[\w\s#,"'-]+|(rgb|hsl)a?\([\d\s.,%/]+\)""")
_NO_THEME = Theme()


def current() -> Theme:
    """The console keeps our look, as it keeps our words."""
    return _NO_THEME if language() is OUR_ENGLISH else settings.THEME_FOLDER


def url_of(name: str) -> str:
    """The address of a file in the theme folder, or "" for no file."""
    return reverse("theme_file", args=[settings.THEME_FOLDER.version, name]) if name else ""


def stylesheet(folder: Theme) -> str:
    """theme.css, and a readable colour for the text on any brand colour that it gives none for."""
    if not folder.styles:
        return ""
    given, added = folder.styles.properties, ""
    for brand, text in (("--brand", "--on-brand"), ("--dark-brand", "--dark-on-brand")):
        if text not in given and (colour := _text_on(given.get(brand, ""))):
            added += f"\n:root{{{text}:{colour}}}"
    return folder.styles.text + added


def for_mail() -> dict[str, str]:
    """Mail programs drop style sheets, so these go on each element."""
    styles = settings.THEME_FOLDER.styles
    values = dict(_IN_MAIL)
    if settings.THEME["brand_color"]:
        values["brand"] = settings.THEME["brand_color"]
    if settings.THEME["font"]:
        values["font"] = f"{settings.THEME['font']},{values['font']}"
    for name in values:
        if styles and _WORKS_IN_MAIL.fullmatch(given := styles.properties.get(f"--{name}", "")):
            values[name] = given
    values["on-brand"] = values["on-brand"] or _text_on(values["brand"]) or "#ffffff"
    return values


def fonts_for_mail() -> Markup:
    """The few mail programs that load fonts need whole addresses."""
    styles = settings.THEME_FOLDER.styles
    folder_url = settings.BASE_URL + url_of("theme.css").removesuffix("theme.css")
    rules = "".join(styles.font_faces if styles else []).replace("<", "")
    return Markup(re.sub(r"(?:\./)?assets/", f"{folder_url}assets/", rules))


def _text_on(brand: str) -> str:
    with suppress(ValueError):
        return theme.text_on(theme.color(brand))
    return ""
