import codecs


def decode(content: bytes) -> str:
    """The text of a file that an operator saved, with any editor or shell. Raises UnicodeError."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content:
        raise UnicodeError("UTF-16 without a byte-order mark")
    return content.decode("utf-8-sig")
