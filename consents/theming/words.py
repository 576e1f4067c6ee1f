"""Puts a message into the words of whoever is reading. Until `speaking` names them, that is our own English.

A message is a whole sentence with named placeholders. The nearest comment above it that starts "Shown" tells
the operator where.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from babel.lists import format_list
from babel.numbers import format_decimal
from markupsafe import Markup, escape

from .languages import ENGLISH, Language

# For the console, the API, events, the audit table and logs, which no theme changes.
OUR_ENGLISH = Language(ENGLISH)

# Contexts in a .po file. These messages show nothing, or stay as they are, until the operator gives words.
OPTIONAL = "optional sentence"
BESIDE_LABEL = "beside the Standards' label"
SETTING = "your setting"

_reader = ContextVar("language", default=OUR_ENGLISH)


class UnnamedApp(str):
    """Stands in for the app's name. Unlike a name, it takes a capital at the start of a sentence."""


def language() -> Language:
    return _reader.get()


@contextmanager
def speaking(chosen: Language) -> Iterator[None]:
    token = _reader.set(chosen)
    try:
        yield
    finally:
        _reader.reset(token)


def switch_to(chosen: Language) -> None:
    """For the rest of the `speaking` block that this is called in."""
    _reader.set(chosen)


def say(message: str, /, **values: object) -> str:
    return _filled(language().words_for(message) or message, values)


def say_count(singular: str, plural: str, count: int, /, **values: object) -> str:
    text = language().words_for((singular, plural), count) or (singular if count == 1 else plural)
    return _filled(text, values | {"count": number(count)})


def say_optional(description: str) -> str:
    """A sentence of the operator's own, or ""."""
    return language().words_for((OPTIONAL, description))


def say_setting(text: str) -> str:
    """The operator wrote this in English, and may have translated it."""
    return language().words_for((SETTING, text)) or text


def to_say(message: str) -> str:
    """Marks a message in a table, which is given to `say` once the reader is known."""
    return message


def number(count: int) -> str:
    reader = language()
    return f"{count:,}" if reader.code == ENGLISH else format_decimal(count, locale=reader.locale)


def listed(names: Iterable[str]) -> str:
    return format_list(list(names), locale=language().locale)


def _filled(text: str, values: dict[str, object]) -> str:
    if not values:
        return text
    if isinstance(app := values.get("app"), UnnamedApp) and text.startswith("{app}"):
        text = text.replace("{app}", "{App}", 1)
        values = values | {"App": app[:1].upper() + app[1:]}
    if any(isinstance(value, Markup) for value in values.values()):
        return escape(text).format(**values)  # A link of ours, in words that stay text.
    return text.format(**values)
