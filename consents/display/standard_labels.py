"""The Consumer Data Standards' own words for each kind of data. No theme can change them."""

import json
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from markupsafe import Markup

from consents.theming.languages import ENGLISH, Language
from consents.theming.words import BESIDE_LABEL, language


@cache
def rows() -> list[dict[str, Any]]:
    return list(json.loads(Path(__file__).with_name("data_language.json").read_text("utf-8"))["clusters"])


def every_label() -> list[str]:
    return list(dict.fromkeys(label for row in rows() for label in [row["cluster"], *row["permissions"]]))


def as_html(label: str) -> str:
    """Marked as English on a page in another language, so that a screen reader says it properly."""
    reader = language()
    return label if reader.code == ENGLISH else _with_translation(label, reader)


@lru_cache(maxsize=1024)
def _with_translation(label: str, reader: Language) -> Markup:
    marked = Markup('<span lang="en" dir="ltr">{}</span>').format(label)
    [beside] = reader.words.get((BESIDE_LABEL, label), [""])
    return marked + f" ({beside})" if beside else marked
