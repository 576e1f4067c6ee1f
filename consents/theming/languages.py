"""A language with the operator's words in it, and which one suits a person."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from babel import Locale, UnknownLocaleError
from babel.core import get_global, get_locale_identifier, parse_locale

ENGLISH = "en_AU"

# Our English sentence; its singular and plural; or its context and the sentence.
MessageId = str | tuple[str, str]


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    # The operator's words for a message: one for each plural form.
    words: dict[MessageId, tuple[str, ...]] = field(default_factory=dict, repr=False)
    plural_form: Callable[[int], int] = lambda count: count != 1
    fallback: "Language | None" = None  # The operator's English.

    @cached_property
    def locale(self) -> Locale:
        return Locale.parse(self.code)

    @cached_property
    def tag(self) -> str:
        return self.code.replace("_", "-")

    @cached_property
    def direction(self) -> str:
        return "ltr" if self.code == ENGLISH else self.locale.text_direction

    def words_for(self, message: MessageId, count: int | None = None) -> str:
        """Blank if the operator has given none."""
        forms = self.words.get(message)
        if forms and (found := forms[0 if count is None else self.plural_form(count)]):
            return found
        return self.fallback.words_for(message, count) if self.fallback else ""


def code_of(tag: str) -> str:
    """Gives zh_Hans for zh-hans. Raises ValueError for a language whose dates and plurals Babel lacks."""
    try:
        code = get_locale_identifier(parse_locale(tag.strip().replace("-", "_")))
        Locale.parse(code)
    except (ValueError, UnknownLocaleError):
        raise ValueError(f"{tag} is not a language code that we know: use one like vi or zh_Hans") from None
    return ENGLISH if code == "en" else code


def best_match(wanted: Iterable[str], codes: tuple[str, ...]) -> str:
    """The code for the first of these language tags that we have, or ""."""
    return next(filter(None, (_match(tag[:35], codes) for tag in wanted)), "")


@lru_cache(maxsize=256)
def _match(tag: str, codes: tuple[str, ...]) -> str:
    """Another region will do, but not another script: zh-CN gets zh_Hans, and zh-TW does not."""
    language, script, region = _parts(tag)
    readable = [code for code in codes if _parts(code)[:2] == (language, script)]
    return next((code for code in readable if _parts(code)[2] == region), readable[0] if readable else "")


def _parts(tag: str) -> tuple[str, str, str]:
    """Its language, its script (the usual one, if it names none) and its region."""
    match = re.match(r"([a-z]{2,3})\b(?:-([a-z]{4})\b)?(?:-([a-z]{2}|\d{3})\b)?", _hyphenated(tag))
    if not match:
        return "", "", ""
    language, script, region = match[1], (match[2] or "").title(), (match[3] or "").upper()
    likely = get_global("likely_subtags")
    usual = likely.get(f"{language}_{region}") or likely.get(language, "")
    return language, script or "".join(usual.split("_")[1:2]), region


def _hyphenated(tag: str) -> str:
    return tag.strip().lower().replace("_", "-")
