"""Files that people have saved, with any editor or shell."""

import codecs


def decode(content: bytes) -> str:
    """Raises UnicodeError."""
    return content.decode(encoding_of(content))


def encoding_of(start: bytes) -> str:
    """Goes by the byte-order mark. Raises UnicodeError."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start:
        raise UnicodeError("UTF-16 without a byte-order mark")
    return "utf-8-sig"
