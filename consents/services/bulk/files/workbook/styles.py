"""What a cell's style does to what a person sees."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from .package import is_on

_COLOUR_OR_PADDING = re.compile(r"\[[A-Za-z]+\]|[_*].")
_PLAIN_NUMBER = re.compile(r"general|@|(0+|[#,]*0?)(\.[0#]+)?(e\+0+)?", re.IGNORECASE)


class Style(NamedTuple):
    is_struck: bool = False
    is_date: bool = False
    digits: int = 0  # A format such as 00000 shows zeros in front.
    adds_characters: bool = False
    disguises_text: bool = False  # As ;;; hides it.


def read(root: Element) -> list[Style]:
    formats = BUILTIN_FORMATS | {
        int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in root.findall("{*}numFmts/*")
    }
    struck = [_is_struck(font) for font in root.findall("{*}fonts/*")]
    styles = []
    for each in root.findall("{*}cellXfs/*"):
        code, font = formats.get(int(each.get("numFmtId", 0)), ""), int(each.get("fontId", 0))
        sections = [section.strip() for section in _COLOUR_OR_PADDING.sub("", code).split(";")]
        shown = sections[0]  # For a positive number.
        digits = len(shown) if re.fullmatch("0{1,320}", shown) else 0
        is_plain = not code or bool(shown and _PLAIN_NUMBER.fullmatch(shown))
        has_text_section = len(sections) == 4 or "@" in sections[-1]
        disguises_text = has_text_section and sections[-1].lower() not in ("@", "general")
        is_struck = font < len(struck) and struck[font]
        styles.append(Style(is_struck, bool(is_date_format(code)), digits, not is_plain, disguises_text))
    return styles


def striking_rules(root: Element) -> set[str]:
    """The numbers of the conditional formats that strike text through."""
    return {str(number) for number, each in enumerate(root.findall("{*}dxfs/*")) if _is_struck(each)}


def _is_struck(font: Element) -> bool:
    strike = font.find(".//{*}strike")
    return strike is not None and is_on(strike.get("val", "1"))
