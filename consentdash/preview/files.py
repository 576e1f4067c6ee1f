"""Writes each state as a file that a browser shows with no server, and the pages that gather them."""

import mimetypes
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.contrib.staticfiles import finders
from django.db import transaction
from django.template.loader import render_to_string
from django.test import override_settings
from markupsafe import Markup

from consentdash.config.environment import SettingError
from consentdash.theme_tools import advice
from consents.display import look, theme
from consents.display.email_content import Content
from consents.theming import words

from . import people
from .letters import LETTERS
from .screens import SCREENS
from .state import State

_OUR_MARK = "consentdash preview"


class Page(NamedTuple):
    section: str
    file: str
    title: str
    html: str

    @property
    def tab(self) -> Markup:
        return Markup(self.html.partition("<title>")[2].partition("</title>")[0])

    @property
    def body(self) -> Markup:
        inside = self.html.partition("<body")[2].partition("</body>")[0].replace(" autofocus", "")
        return Markup(f"<div{inside}</div>")


def write(folder: Path) -> Iterator[str]:
    """Gives the lines to print."""
    index = folder / "index.html"
    if index.exists() and _OUR_MARK not in index.read_text("utf-8", errors="replace"):
        raise SettingError(f"{folder} holds an index.html that is not a preview's: name another folder")
    people.create()
    files: dict[str, str | bytes] = dict(_styles_and_pictures())
    languages = {}
    for code, language in settings.THEME_FOLDER.languages.items():
        with words.speaking(language):
            languages[language] = pages = list(_pages(code))
            files |= {page.file: page.html for page in pages}
            files[f"{code}.html"] = _gathered("preview/language.html", pages=pages)
    files["index.html"] = _gathered("preview/index.html", languages=languages, mark=_OUR_MARK)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    yield from (f"advice {line}" for line in advice.about(settings.THEME_FOLDER))
    yield f"Wrote {len(pages)} pages a language ({', '.join(settings.THEME_FOLDER.languages)}). Open {index}"


def _pages(code: str) -> Iterator[Page]:
    for section, states in [*SCREENS.items(), ("Emails", LETTERS)]:
        for state in states:
            drawn = _draw(state)
            if isinstance(drawn, str):
                yield Page(section, f"{code}-{state.name}.html", state.title, _standing_alone(drawn))
            else:
                stem = f"{code}-email-{state.name}"
                yield Page(section, f"{stem}.html", state.title, _standing_alone(drawn.html))
                as_text = render_to_string("preview/text.html", {"email": drawn})
                yield Page(section, f"{stem}-text.html", f"{state.title}, as plain text", as_text)


def _draw(state: State) -> str | Content:
    with override_settings(**state.settings), transaction.atomic():
        drawn = state.draw()
        transaction.set_rollback(True)
    return drawn


def _gathered(template: str, **context: object) -> str:
    sheets = ["static/css/base.css", "static/css/consents.css"]
    if look.current() is settings.THEME_FOLDER:
        sheets += ["brand.css", "theme/theme.css"]
    return render_to_string(template, context | {"sheets": sheets})


def _standing_alone(html: str) -> str:
    """With its files beside it, no scripts, nothing folded away, and no link that leads anywhere."""
    origin = re.escape(settings.BASE_URL)
    for pattern, replacement in (
        (r"<script\b.*?</script>", ""),
        (r"<html ", '<html class="scripted" '),
        (r"<details>", "<details open>"),
        (rf"""(?<=["'(])({origin})?/theme/{settings.THEME_FOLDER.version}/""", "theme/"),
        (rf'src="({origin})?/logo\?[^"]*"', f'src="{_logo_name()}"'),
        (r'href="/theme\.css\?[^"]*"', 'href="brand.css"'),
        (r'href="/static/', 'href="static/'),
        (rf'\b(href|action)="({origin})?/[^"]*"', r'\1="#"'),
    ):
        html = re.sub(pattern, replacement, html, flags=re.DOTALL)
    return html


def _styles_and_pictures() -> Iterator[tuple[str, str | bytes]]:
    for name in ("icon.svg", "css/base.css", "css/consents.css", "css/dark.css", "css/preview.css"):
        yield f"static/{name}", Path(str(finders.find(name))).read_bytes()
    yield "brand.css", theme.stylesheet(**settings.THEME)
    yield "theme/theme.css", look.stylesheet(settings.THEME_FOLDER)
    yield from ((f"theme/{name}", content) for name, content in settings.THEME_FOLDER.assets.items())
    if settings.LOGO:
        yield _logo_name(), settings.LOGO.content


def _logo_name() -> str:
    extension = mimetypes.guess_extension(settings.LOGO.media_type) if settings.LOGO else None
    return f"logo{extension or ''}"
