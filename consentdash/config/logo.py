"""Reads the operator's logo once, at start-up, so that a missing file cannot break a page later."""

import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path

MAX_BYTES = 512 * 1024
# By content, because a mounted file often has no extension.
_SIGNATURES = {
    "image/png": rb"\x89PNG\r\n",
    "image/jpeg": rb"\xff\xd8\xff",
    "image/gif": rb"GIF8[79]a",
    "image/webp": rb"RIFF.{4}WEBP",
    "image/svg+xml": rb"(\xef\xbb\xbf)?\s*(?=<).*?<svg[\s>]",
}


@dataclass(frozen=True)
class Logo:
    content: bytes = field(repr=False)
    media_type: str
    version: str  # In its address, so that a cached copy never hides a new logo.


def read(path: str) -> Logo | None:
    if not path:
        return None
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"name an image file on this server ({error.strerror})") from None
    if len(content) > MAX_BYTES:
        raise ValueError(f"use an image of {MAX_BYTES // 1024} kB or less")
    for media_type, signature in _SIGNATURES.items():
        if re.match(signature, content, re.DOTALL):
            return Logo(content, media_type, hashlib.sha256(content).hexdigest()[:12])
    raise ValueError("use a PNG, JPEG, GIF, WebP or SVG image")
