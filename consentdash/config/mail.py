"""EMAIL_URL and the sender, as Django's settings. Each parser raises ValueError with the remedy."""

import re
from contextlib import suppress
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.utils import parseaddr
from email.utils import unquote as without_quotes
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured
from django.core.mail.message import sanitize_address
from environ import Env

from .environment import password_in_url
from .parsers import is_loopback, number, switch

CLEAR, STARTTLS, IMPLICIT_TLS = "clear", "STARTTLS", "implicit TLS"

# Each scheme's encryption and default port. `smtps` means STARTTLS only on a port that it names.
_SCHEMES = {
    "smtp": (CLEAR, 25),
    "smtp+tls": (STARTTLS, 587),
    "smtp+starttls": (STARTTLS, 587),
    "smtps": (STARTTLS, 465),
    "smtp+ssl": (IMPLICIT_TLS, 465),
}
_ENCRYPTION_OPTIONS = {"tls": STARTTLS, "starttls": STARTTLS, "ssl": IMPLICIT_TLS}
_IMPLICIT_TLS_PORTS = (465, 2465)
_STARTTLS_PORTS = (25, 587)
_FORMS = "use smtp+tls://user:password@host:587, smtp+ssl://user:password@host:465 or smtp://host:25"
_SENDER_FORM = "use one address, such as Pocket <consents@example.com>"


def mail_server(value: str) -> dict[str, Any]:
    if not value:
        return {}
    scheme, _, rest = value.partition("://")
    if scheme.lower() in _SCHEMES:
        return _smtp_server(scheme.lower(), rest)
    with suppress(ValueError, ImproperlyConfigured):  # Django's other backends, such as consolemail://.
        config: dict[str, Any] = Env.email_url_config(value)
        if "smtp" not in config["EMAIL_BACKEND"]:
            return config
    raise ValueError(_FORMS)


def _smtp_server(scheme: str, rest: str) -> dict[str, Any]:
    # Splitting at the last @ lets a password hold /, # or @ just as it was issued.
    credentials, _, email_address = rest.rpartition("@")
    if re.search(r"\?[\w-]+=", credentials):
        raise ValueError("write ? in the password as %3F, and @ in an option as %40")
    user, _, password = credentials.partition(":")
    try:
        parts = urlsplit(f"//{email_address}")
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise ValueError(_FORMS) from None
    if not host:
        raise ValueError(_FORMS)

    encryption, default_port = _SCHEMES[scheme]
    config: dict[str, Any] = {"OPTIONS": {}}  # Those that we do not know.
    for name, text in parse_qsl(parts.query, keep_blank_values=True):
        option = name.lower().removeprefix("email_").removeprefix("use_")
        if option != "timeout" and option not in _ENCRYPTION_OPTIONS:
            config["OPTIONS"][name] = text
            continue
        try:
            if option == "timeout":
                config["EMAIL_TIMEOUT"] = number(1, 600)(text)
            elif switch(text.lower()):
                encryption = _ENCRYPTION_OPTIONS[option]
                default_port = 465 if encryption == IMPLICIT_TLS else 587
        except ValueError as remedy:
            raise ValueError(f"for the option {name}, {remedy}") from None
    port = port or default_port
    encryption = _as_the_port_speaks_it(encryption, port)
    config |= {
        "EMAIL_BACKEND": "consentdash.smtp.EmailBackend",
        "EMAIL_HOST": host,
        "EMAIL_PORT": port,
        "EMAIL_HOST_USER": unquote(user),
        "EMAIL_HOST_PASSWORD": password_in_url(password),
        "EMAIL_USE_TLS": encryption == STARTTLS,
        "EMAIL_USE_SSL": encryption == IMPLICIT_TLS,
    }
    if config["OPTIONS"] and exposes_password(config):  # It may have been meant to ask for encryption.
        raise ValueError(unknown_options(config)[0])
    return config


def unknown_options(server: dict[str, Any]) -> list[str]:
    names = server.get("OPTIONS", {})
    return [f"the option {name} is not known; the options are tls, ssl and timeout" for name in names]


def _as_the_port_speaks_it(encryption: str, port: int) -> str:
    """Providers say "TLS" and "SSL" for either kind, but a well-known port speaks only one."""
    if port in _IMPLICIT_TLS_PORTS:
        return IMPLICIT_TLS
    if port in _STARTTLS_PORTS and encryption != CLEAR:
        return STARTTLS
    return encryption


def exposes_password(server: dict[str, Any]) -> bool:
    if not server.get("EMAIL_HOST_PASSWORD") or server.get("EMAIL_USE_TLS") or server.get("EMAIL_USE_SSL"):
        return False
    host = server["EMAIL_HOST"]
    return not (host == "::1" or is_loopback(f"smtp://{host}"))


def sender(value: str) -> str:
    """Quotes the name where a header needs that, as for `Pocket: Consents <c@example.com>`."""
    if re.fullmatch(r"""(["']).*\1""", value):  # `docker run --env-file` keeps the quotes.
        value = value[1:-1]
    if match := re.fullmatch(r"(?P<name>[^<>]*|\".*\"\s*)<(?P<address>[^<>]*)>", value):
        name, email_address = without_quotes(match["name"].strip()), match["address"].strip()
    elif value.count("@") == 1 and (" " not in value or "(" in value):
        name, email_address = parseaddr(value)
    else:
        raise ValueError(_SENDER_FORM)
    mailbox, _, domain = email_address.rpartition("@")
    if mailbox.isascii() and re.fullmatch(r"[^@\s]+@[^@\s]+", email_address):
        with suppress(ValueError, HeaderParseError):
            header = str(Address(name, mailbox, domain))
            sanitize_address(header, "utf-8")  # What Django will do to it for each message.
            return header
    raise ValueError(_SENDER_FORM)
