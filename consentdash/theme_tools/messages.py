"""Finds every message in the product's own source, with the comment that says where it is shown."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import jinja2
from babel.messages import Catalog
from jinja2.ext import extract_from_ast

import consentdash
import consents
from consentdash.config.environment import optional
from consents.display import standard_labels
from consents.theming import words
from consents.theming.languages import ENGLISH

# How many of each function's first arguments are the message.
_FUNCTIONS = {"say": 1, "to_say": 1, "say_optional": 1, "say_count": 2}
_SHOWN = re.compile(r"\s*\{?#-? (Shown .*?)(?: -?#\})?$")
_TRANSLATABLE_SETTINGS = (
    "CONSENTDASH_PURPOSE",
    "CONSENTDASH_COLLECTION_FREQUENCY",
    "CONSENTDASH_SUPPORT_CONTACT",
    "CONSENTDASH_ACCREDITATION",
)

_PACKAGE = Path(consentdash.__file__).parent
_TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"

Call = tuple[int, str, tuple[str, ...]]  # Its line, its function and its message.


def catalog_for(code: str) -> Catalog:
    """Every message that a language can have words for, with none yet."""
    catalog = Catalog(code)
    for function, message, place in sorted(_in_source(), key=lambda found: found[0] != "say_optional"):
        context = words.OPTIONAL if function == "say_optional" else None
        catalog.add(message if len(message) > 1 else message[0], auto_comments=[place], context=context)
    if code != ENGLISH:
        for name in _TRANSLATABLE_SETTINGS:
            if text := " ".join(optional(name).split()):
                catalog.add(text, auto_comments=[f"Shown wherever {name} is."], context=words.SETTING)
        for label in standard_labels.every_label():
            place = (
                "Shown after this label, which the Consumer Data Standards fix and which stays in English."
            )
            catalog.add(label, auto_comments=[place], context=words.BESIDE_LABEL)
    return catalog


@cache
def _in_source() -> list[tuple[str, tuple[str, ...], str]]:
    found = []
    python = [*Path(consents.__file__).parent.rglob("*.py"), *_PACKAGE.rglob("*.py")]
    for path in [*sorted(_TEMPLATES.rglob("*.*")), *sorted(python)]:
        source = path.read_text("utf-8") if path.suffix in (".py", ".html", ".txt") else ""
        if any(f"{function}(" in source for function in _FUNCTIONS):
            lines = source.split("\n")
            for line, function, message in sorted(
                _in_python(source) if path in python else _in_jinja(source)
            ):
                places = (match[1] for each in reversed(lines[:line]) if (match := _SHOWN.match(each)))
                found.append((function, message, next(places, "")))
    return found


def _in_python(source: str) -> Iterator[Call]:
    """Not Babel's reader of Python, which loses a message that is inside another's arguments."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in _FUNCTIONS:
            arguments = node.args[: _FUNCTIONS[node.func.id]]
            if message := tuple(str(each.value) for each in arguments if isinstance(each, ast.Constant)):
                yield node.lineno, node.func.id, message


def _in_jinja(source: str) -> Iterator[Call]:
    tree = jinja2.Environment().parse(source)
    for line, function, strings in extract_from_ast(tree, list(_FUNCTIONS), babel_style=False):
        if message := tuple(map(str, strings or ()))[: _FUNCTIONS[function]]:
            yield line, function, message
