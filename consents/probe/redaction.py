"""The only ways in which Fiskil's own text reaches the report."""

import re
from collections.abc import Iterator
from typing import Any

from consents.fiskil import FiskilError

WITHHELD = "(name withheld)"
SHORTEST_PRIVATE_TEXT = 3  # Anything shorter would match ordinary names.

_ERROR_NAMES = ("unauthorized", "insufficient_scopes", "end_user_not_found", "not_found", "invalid_request")
# These hold Fiskil's vocabulary, which its table of permissions shares.
_IMPERSONAL_FIELDS = ("permissions", "institution_type")
_PLAIN_NAME = re.compile(r"[a-z][a-zA-Z_.:-]{0,59}")


def describe(error: FiskilError) -> str:
    """An error's name is Fiskil's text, which could hold anything, so only the expected ones are shown."""
    if not error.status:
        return str(error)
    name = f" {error.name}" if error.name in _ERROR_NAMES else ""
    return f"Fiskil answered {error.status}{name}"


class Redactor:
    """Knows the private values, so that it can tell a mere name from one that repeats them."""

    def __init__(self, *private: Any) -> None:
        texts = _texts_in(list(private))
        self._private = {text.casefold() for text in texts if len(text) >= SHORTEST_PRIVATE_TEXT}

    def name(self, name: str) -> str:
        """The name of a field, permission or scope, unless it could be an id or a value."""
        repeats_a_value = any(text in name.casefold() for text in self._private)
        return name if _PLAIN_NAME.fullmatch(name) and not repeats_a_value else WITHHELD


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        value = [item for field, item in value.items() if field not in _IMPERSONAL_FIELDS]
    if isinstance(value, list):
        for item in value:
            yield from _texts_in(item)
    elif isinstance(value, str):
        yield value
