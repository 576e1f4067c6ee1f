"""Reads a file of the theme as text, whichever editor saved it."""

import re
from pathlib import Path

from consents.user_files import decode

from . import Mistake


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Mistake(path, None, f"it cannot be read ({error.strerror})") from None


def read(path: Path, *, is_english: bool) -> str:
    content = read_bytes(path)
    try:
        text = decode(content)
    except UnicodeError as error:
        # Windows saves English in a code page of its own. Any other language could be in one of many.
        has_utf8 = not content.decode(errors="ignore").isascii()
        if has_utf8 or not is_english or b"\0" in content:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise Mistake(path, line, "it is in an unknown encoding: save it as UTF-8") from None
        text = content.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)
