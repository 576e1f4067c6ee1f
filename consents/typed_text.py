"""Undoes what keyboards, word processors and mail programs do to text, for every search and filter.

Use the result to find things. Store and show the text as it was written.
"""

import html
import re
import unicodedata
from urllib.parse import unquote

DAY_FORMATS = ["%Y-%m-%d", "%d/%m/%Y"]

_APOSTROPHES = "\u2018\u2019\u201a\u201b\u2032\u2035\u02b9\u02bb\u02bc\u00b4\ua78c"
_QUOTES = "\u201c\u201d\u201e\u201f\u2033\u00ab\u00bb"
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe58"
_PUNCTUATION = str.maketrans(
    dict.fromkeys(_APOSTROPHES, "'")
    | dict.fromkeys(_QUOTES, '"')
    | dict.fromkeys(_DASHES, "-")
    | {"\u3002": "."}  # The full stop of Chinese and Japanese keyboards.
)
# Unicode does not count these as a letter and an accent, but people type them without it all the same.
_UNACCENTED = str.maketrans({"đ": "d", "ł": "l", "ø": "o", "æ": "ae", "œ": "oe", "\u0131": "i"})
# Variation selectors and the grapheme joiner are invisible too, but Unicode counts them as accents.
_INVISIBLE_MARKS = re.compile("[\u034f\ufe00-\ufe0f]")
_ENTITY = re.compile(r"&#?\w{1,8};")
# An address runs up to a separator. Stopping at any other character would leave somebody else's address.
_EMAIL = re.compile(r"""(?<![^\s<>()\[\],;:"])[^\s<>()\[\],;:"@]+@[^\s<>()\[\],;:"'`@?!/|*]*""")
_WRAPPING = " \"'`<>()[],;."


def plain(text: str) -> str:
    """With straight quotes, hyphens, single spaces, ordinary letters and nothing invisible. Case stays."""
    visible = "".join(c for c in _INVISIBLE_MARKS.sub("", text) if unicodedata.category(c) != "Cf")
    # Punctuation first: NFKC would turn an acute accent, typed for an apostrophe, into a space and a mark.
    return " ".join(unicodedata.normalize("NFKC", visible.translate(_PUNCTUATION)).split())


def fold(text: str) -> str:
    """A key for comparing names and headings: `plain`, without case or accents.

    Different people's ids and addresses can share a key, so never identify a person by it.
    """
    letters = unicodedata.normalize("NFD", plain(text).casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_UNACCENTED)


def name_words(name: str) -> list[str]:
    """Folded, without punctuation: "Mary-Jane O'Brien" gives mary, jane and obrien."""
    parts = re.split(r"[\s,/-]+", fold(name))
    words = ("".join(filter(str.isalnum, part)) for part in parts)
    return [word for word in words if word]


def has_words(text: str, typed: str) -> bool:
    """Whether every typed word is somewhere in the text, in any order."""
    folded = fold(text)
    return all(word in folded for word in fold(typed).split())


def unwrap(pasted: str) -> str:
    """The address or id in pasted text: `Jo <jo@example.com>,` gives `jo@example.com`. Case stays."""
    text = _decoded(pasted)
    emails = _EMAIL.findall(text)
    return (emails[-1] if emails else text).strip(_WRAPPING) or text


def emails_in(pasted: str) -> list[str]:
    """Every whole address in the text. Case stays."""
    return [email.strip(_WRAPPING) for email in _EMAIL.findall(_decoded(pasted))]


def _decoded(pasted: str) -> str:
    text = plain(_ENTITY.sub(lambda entity: html.unescape(entity[0]), pasted))
    return plain(unquote(text)) if "mailto:" in text.lower() else text


def spellings(pasted: str) -> set[str]:
    """The ways in which a pasted address or id may be stored, for an exact lookup that can use an index.

    What is stored was typed by somebody too, so it may be the one with the curly apostrophe.
    """
    term = unwrap(pasted)
    forms = {
        pasted.strip(),
        term,
        unwrap(pasted.replace("\u2014", "--")),  # Phones turn two hyphens into one long dash.
        term.replace("'", "\u2019"),
        term.replace("-", "\u2013"),
        unicodedata.normalize("NFD", term),
    }
    return (forms | {form.lower() for form in forms}) - {""}
