"""The forms that settings take. Each raises ValueError with the remedy."""

import base64
import binascii
import ipaddress
import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar
from urllib.parse import urlsplit
from zoneinfo import available_timezones

from consents.fiskil.fields import web_url

from .environment import split_list

T = TypeVar("T")

MIN_SECRET_LENGTH = 32
_HOST = re.compile(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:]+\]")


def number(least: int, most: int) -> Callable[[str], int]:
    def parse(value: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", value) or not least <= int(value) <= most:
            raise ValueError(f"use a whole number from {least} to {most}")
        return int(value)

    return parse


def one_of(*choices: str) -> Callable[[str], str]:
    def parse(value: str) -> str:
        if value.lower() not in choices:
            raise ValueError(f"use one of {', '.join(choices)}")
        return value.lower()

    return parse


def list_of(parse: Callable[[str], T]) -> Callable[[str], list[T]]:
    return lambda value: [parse(item) for item in split_list(value)]


def switch(value: str) -> bool:
    word = one_of("on", "off", "true", "false", "yes", "no", "1", "0")(value)
    return word in ("on", "true", "yes", "1")


def secret(value: str) -> str:
    if len(value) < MIN_SECRET_LENGTH:
        raise ValueError(f"use {MIN_SECRET_LENGTH} characters or more, such as from `openssl rand -hex 32`")
    return value


def base64_key(value: str) -> bytes:
    with suppress(ValueError, binascii.Error):
        value = value.rstrip("=")
        if key := base64.b64decode(value + "=" * (-len(value) % 4), validate=True):
            return key
    raise ValueError("paste the base64 secret exactly as Fiskil's console shows it")


def events_secret(value: str) -> str:
    with suppress(ValueError):
        if value.startswith("whsec_") and len(base64_key(value.removeprefix("whsec_"))) >= 24:
            return value
    raise ValueError("use whsec_ followed by the output of `openssl rand -base64 32`")


def origin(value: str) -> str:
    """Scheme, host and port as a browser would write them."""
    if "*" in value:
        raise ValueError("name each site in full, such as https://app.example.com; * is not allowed")
    with suppress(ValueError):
        parts = urlsplit(web_url(value))
        host = (parts.hostname or "").encode("idna").decode()
        host = f"[{host}]" if ":" in host else host
        if _HOST.fullmatch(host):
            is_default = parts.port in (None, 443 if parts.scheme == "https" else 80)
            return f"{parts.scheme}://{host}" + ("" if is_default else f":{parts.port}")
    raise ValueError("use a full address such as https://app.example.com")


def is_loopback(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost" or host.endswith(".localhost")


def link(value: str) -> str:
    origin(value)
    return value


def secure_link(value: str) -> str:
    if origin(value).startswith("http:") and not is_loopback(value):
        raise ValueError("use https; plain http is for loopback only")
    return value


def base_url(value: str) -> str:
    """Without its path, which `links.base_path` reads."""
    return origin(secure_link(value))


def fiskil_url(value: str) -> str:
    return origin(secure_link(value)) + urlsplit(value).path.rstrip("/").removesuffix("/v1")


def fiskil_version(value: str) -> str:
    return one_of("v1", "v2", "v3")("v" + value.lower().removeprefix("v"))


def time_zone(value: str) -> str:
    for name in available_timezones():
        if name.lower() == value.lower():
            return name
    raise ValueError("use a name such as Australia/Sydney")


def network(value: str) -> ipaddress.IPv4Network | ipaddress.IPv6Network:
    with suppress(ValueError):
        return ipaddress.ip_network(value, strict=False)
    raise ValueError("use addresses or ranges such as 127.0.0.1,10.0.0.0/8")
