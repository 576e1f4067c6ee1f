"""Field types that accept every reasonable form of a value."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import BeforeValidator, TypeAdapter, ValidationError

MAX_ID_BYTES = 800  # Three ids share one index entry, which PostgreSQL limits to 2,704 bytes.
MAX_TEXT = 500
MAX_URL = 2000
MAX_SECONDS = 2**31 - 1

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_DATETIME = TypeAdapter(datetime)


def is_id(value: object) -> bool:
    return (
        isinstance(value, str)
        and bool(value.strip())
        and not _UNSTORABLE.search(value)
        and len(value.encode()) <= MAX_ID_BYTES
    )


def optional_id(value: Any) -> str:
    """Ids are opaque: never trimmed, never cut."""
    value = str(value) if type(value) is int else value
    return value if is_id(value) else ""


def _required_id(value: Any) -> str:
    if identifier := optional_id(value):
        return identifier
    raise ValueError("not an id")


def text(value: Any) -> str:
    if type(value) not in (str, int, float):
        return ""
    return " ".join(_CONTROL.sub(" ", str(value)).split())[:MAX_TEXT]


def _texts(value: Any) -> list[str]:
    if isinstance(value, str):
        value = re.split(r"[\s,]+", value)
    if not isinstance(value, list):
        return []
    names = [_name_of(item) for item in value]
    return list(dict.fromkeys(name for name in names if name))


def _name_of(item: Any) -> str:
    if isinstance(item, dict):
        return text(item.get("name") or item.get("id"))
    return text(item)


def web_url(value: Any) -> str:
    """An http(s) address, or "" for anything else, such as `javascript:`."""
    if not isinstance(value, str) or len(value) > MAX_URL:
        return ""
    value = value.strip()
    if _CONTROL.search(value):
        return ""
    try:
        parts = urlsplit(value)
    except ValueError:
        return ""
    return value if parts.scheme in ("http", "https") and parts.hostname else ""


def _moment(value: Any) -> datetime | None:
    try:
        moment = _DATETIME.validate_python(text(value))
    except ValidationError:
        return None
    # These years mean "never": 1 in Go, and 1970 or 9999 in other systems.
    if not 1970 < moment.year < 9000:
        return None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _seconds(value: Any) -> int | None:
    try:
        seconds = int(float(text(value)))
    except (ValueError, OverflowError):
        return None
    return seconds if 0 <= seconds <= MAX_SECONDS else None


Id = Annotated[str, BeforeValidator(_required_id)]
OptionalId = Annotated[str, BeforeValidator(optional_id)]
Text = Annotated[str, BeforeValidator(text)]
Texts = Annotated[list[str], BeforeValidator(_texts)]
WebUrl = Annotated[str, BeforeValidator(web_url)]
Moment = Annotated[datetime | None, BeforeValidator(_moment)]
Seconds = Annotated[int | None, BeforeValidator(_seconds)]


def rfc3339(moment: datetime | None) -> str | None:
    """A time as Fiskil writes it."""
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z") if moment else None
