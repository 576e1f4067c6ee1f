"""Text in a workbook, which can be made of runs in different fonts."""

import re
from collections import deque

from ..limits import Budget
from .package import Package, is_on, local

_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")


class Text:
    """Gathers one piece of text from the elements inside it."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.is_struck = self.is_reading = self.is_phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("t", "v"):
            self.is_reading = not self.is_phonetic
        elif tag == "rPh":
            self.is_phonetic = True
        elif tag == "strike":
            self.is_struck |= is_on(attributes.get("val", "1"))

    def end(self, tag: str) -> None:
        self.is_reading = False
        if tag == "rPh":
            self.is_phonetic = False

    def add(self, piece: str) -> None:
        if self.is_reading:
            self.pieces.append(piece)

    def take(self) -> tuple[str, bool]:
        """The text, and whether any of it is struck through. It then starts afresh."""
        text, is_struck = "".join(self.pieces), self.is_struck
        self.pieces, self.is_struck = [], False
        return (_ESCAPED.sub(_unescape, text) if "_x" in text else text), is_struck


def _unescape(match: re.Match[str]) -> str:
    code = int(match[1], 16)
    return "\ufffd" if code == 0 or 0xD800 <= code <= 0xDFFF else chr(code)


def read_shared(package: Package, name: str) -> tuple[list[str], set[int]]:
    """The texts that cells refer to by number, and the numbers of those that are struck through."""
    texts: list[str] = []
    struck: set[int] = set()
    text, budget = Text(), Budget()

    def end(tag: str) -> None:
        text.end(tag := local(tag) if ":" in tag else tag)
        if tag == "si":
            whole, is_struck = text.take()
            budget.spend(1, len(whole))
            if is_struck:
                struck.add(len(texts))
            texts.append(whole)

    def start(tag: str, attributes: dict[str, str]) -> None:
        text.start(local(tag) if ":" in tag else tag, attributes)

    deque(package.stream(name, start, end, text.add), maxlen=0)
    return texts, struck
