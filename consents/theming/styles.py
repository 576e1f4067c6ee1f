"""Checks theme.css, and reads the few things in it that an email can use."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from posixpath import normpath
from urllib.parse import unquote

from . import Mistake, text_files

_STRING = r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'"""
_TOKEN = re.compile(
    rf"""
      (?P<comment> /\* .*? \*/ )
    | url\( \s* (?P<url> {_STRING} | [^)"'\s]* ) \s* \)
    | @import \s* (?P<imported> {_STRING} )
    | {_STRING} | \\.
    | (?P<mark> /\* | ["'{{}}] )
    """,
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)


class Styles:
    def __init__(self, path: Path, assets: Collection[str]) -> None:
        self.path = path
        self.text = text_files.read(path, is_english=True)
        self.properties: dict[str, str] = {}  # Those set on :root, outside any @media.
        self.font_faces: list[str] = []
        self._read_blocks()
        for line, url in self._urls():
            name = normpath(unquote(re.split(r"[?#]", url)[0]))
            if not _is_elsewhere(url) and name not in assets:
                raise Mistake(
                    path, line, f"{url} is missing: name a file in assets/, as in url(assets/a.png)"
                )

    def advice(self) -> Iterator[str]:
        for line, url in self._urls():
            if _is_elsewhere(url) and not url.startswith(("data:image/", "#")):
                yield (
                    f"{self.path} line {line}: pages load fonts and styles only from assets/, "
                    "so put a copy of this file there."
                )

    def _read_blocks(self) -> None:
        opened: list[int] = []
        selector_start = 0
        for token in _TOKEN.finditer(self.text):
            if token["mark"] == "{":
                opened.append(token.start())
            elif token["mark"] == "}" and opened:
                start = opened.pop()
                if not opened:
                    self._note_rule(self.text[selector_start:start], self.text[start + 1 : token.start()])
                    selector_start = token.end()
            elif token["mark"]:
                raise Mistake(self.path, self._line_at(token.start()), f"this {token['mark']} has no partner")
        if opened:
            raise Mistake(self.path, self._line_at(opened[0]), "this { is never closed")

    def _note_rule(self, selector: str, block: str) -> None:
        selector, block = _without_comments(selector).rpartition(";")[2].strip(), _without_comments(block)
        if selector == "@font-face":
            self.font_faces.append(f"{selector}{{{block}}}")
        elif selector in (":root", "html"):
            declarations = re.findall(r"(--[\w-]+)\s*:([^;!]*)", block)
            self.properties |= {name: " ".join(value.split()) for name, value in declarations}

    def _urls(self) -> Iterator[tuple[int, str]]:
        for token in _TOKEN.finditer(self.text):
            if url := (token["url"] or token["imported"] or "").strip("\"' "):
                yield self._line_at(token.start()), url

    def _line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1


def _is_elsewhere(url: str) -> bool:
    return bool(re.match(r"[a-z]+:|//|#", url, re.IGNORECASE))


def _without_comments(text: str) -> str:
    return _TOKEN.sub(lambda token: "" if token["comment"] else token[0], text)
