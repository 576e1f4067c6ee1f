"""What a cell's style does to what a person sees."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from .package import is_on


class Style(NamedTuple):
    is_struck: bool = False
    is_date: bool = False
    digits: int = 0  # A format such as 00000 shows zeros in front.


def read(root: Element) -> list[Style]:
    formats = BUILTIN_FORMATS | {
        int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in root.findall("{*}numFmts/*")
    }
    struck = [_is_struck(font) for font in root.findall("{*}fonts/*")]
    styles = []
    for each in root.findall("{*}cellXfs/*"):
        code, font = formats.get(int(each.get("numFmtId", 0)), ""), int(each.get("fontId", 0))
        digits = len(code) if re.fullmatch("0{1,320}", code) else 0
        styles.append(Style(font < len(struck) and struck[font], bool(is_date_format(code)), digits))
    return styles


def _is_struck(font: Element) -> bool:
    strike = font.find("{*}strike")
    return strike is not None and is_on(strike.get("val", "1"))
