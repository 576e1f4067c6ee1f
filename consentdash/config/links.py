"""Addresses that are more than a web origin: our own path, and a mobile app's. Errors give the remedy."""

import re
from urllib.parse import urlsplit

from . import parsers

_SEGMENT = re.compile(r"(?!\.+$)[A-Za-z0-9._~-]+")
# A slash must follow the scheme, or `example.com:8080` would pass for one.
_APP_URL = re.compile(r"(?P<scheme>[a-z][a-z0-9+.-]*):/[^\s\x00-\x1f\x7f<>\"]*", re.IGNORECASE)
_APP_ORIGIN = re.compile(r"(?P<origin>[a-z][a-z0-9+.-]*://[a-z0-9_.-]+(:[0-9]{1,5})?)(/.*)?")
# A browser handles these itself, and some of them run code.
_NOT_AN_APP = {
    *("http", "https", "ftp", "ws", "wss"),
    *("javascript", "vbscript", "livescript", "data", "blob", "file", "filesystem", "about", "view-source"),
}


def base_path(value: str) -> str:
    """Such as "/sharing", with no last slash; "" for a host name of our own."""
    segments = [segment for segment in urlsplit(value).path.split("/") if segment]
    if not all(map(_SEGMENT.fullmatch, segments)):
        raise ValueError(
            "use only letters, digits and - . _ ~ in the path, as in https://example.com/sharing"
        )
    return "".join(f"/{segment}" for segment in segments)


def app_link(value: str) -> str:
    """A web address, or one that opens a mobile app."""
    if _has_app_scheme(value):
        return value
    try:
        return parsers.link(value)
    except ValueError:
        raise ValueError("use a full address such as https://app.example.com or pocket://home") from None


def way_to_connect(value: str) -> str:
    """Either "fiskil", or the address of the host's own flow."""
    if value.lower() == "fiskil":
        return "fiskil"
    try:
        return app_link(value)
    except ValueError:
        raise ValueError(
            "use fiskil, or the full address of your own flow, such as https://app.example.com/connect"
        ) from None


def embed_origin(value: str) -> str:
    """A site's origin, or that of a mobile app's web view, such as capacitor://localhost."""
    if _has_app_scheme(value) and (match := _APP_ORIGIN.fullmatch(value.lower())):
        return match["origin"]
    return parsers.origin(value)


def _has_app_scheme(value: str) -> bool:
    match = _APP_URL.fullmatch(value)
    return match is not None and match["scheme"].lower() not in _NOT_AN_APP
