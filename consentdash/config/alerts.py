"""Where alerts go. Each parser raises ValueError with the remedy."""

import re
from email.utils import getaddresses

from django.core.exceptions import ValidationError
from django.core.validators import EmailValidator

from . import parsers
from .environment import SECRET_VALUES, split_list

_SCHEME = r"[A-Za-z][A-Za-z0-9+]*://"


def emails(value: str) -> list[str]:
    listed = value.replace(";", ",")
    found = [email for _, email in getaddresses([listed])] if "<" in listed else split_list(listed)
    try:
        for email in found:
            EmailValidator(message="")(email)
    except ValidationError:
        raise ValueError("use addresses such as ops@example.com, with commas between them") from None
    return found


def apprise_urls(value: str) -> list[str]:
    """One address can have commas of its own, so only a scheme starts the next."""
    urls = [url.strip(",") for url in re.split(rf"[\s,]+(?={_SCHEME})", value) if url]
    if not all(re.match(_SCHEME, url) for url in urls):
        raise ValueError("use Apprise addresses such as slack://… or json://…, with commas between them")
    SECRET_VALUES.update(urls)
    return urls


def heartbeat_url(value: str) -> str:
    SECRET_VALUES.add(value)  # Whoever has it can hide an outage.
    return parsers.link(value)
