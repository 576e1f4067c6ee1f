"""Reads settings from the environment, `.env` and NAME_FILE, and says in one line what is wrong with one."""

import os
import re
import secrets
import tempfile
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar
from urllib.parse import unquote

from consents.user_files import decode

T = TypeVar("T")

SETTING_PREFIXES = ("CONSENTDASH_", "FISKIL_", "DATABASE_URL", "EMAIL_URL")

MAX_FILE_BYTES = 64 * 1024

# `setting` fills these, so a new setting needs no other mention: read it at start-up, even if it is unused.
KNOWN_NAMES: set[str] = set()
SECRET_VALUES: set[str] = set()  # What the logs must leave out.
_SECRET_NAME = re.compile(r"_(SECRET|KEY|PASSWORD|TOKEN)(_PREVIOUS)?$")
# These are pasted from another system's pages. Our own keys are kept whole: any value may be in use.
_PASTED_NAME = re.compile(r"^FISKIL_|_CLIENT_(ID|SECRET)$|_EVENTS_SECRET|_(API|METRICS)_KEY|_URLS?$")

# django-environ's reader is not used: it logs a line that it cannot read, secret and all, and carries on.
_ASSIGNMENT = re.compile(
    r"""
    (?:export\s+)? (?P<name>\w+) \s* =
    (?:
        \s+ \#\s .*                                                  # No value, only a comment.
      | \s* (?: "(?P<double>[^"]*)" | '(?P<single>[^']*)' | (?P<bare>.*?) )
        (?: \s+ \# .* )?                                             # A comment after the value.
    )
    """,
    re.VERBOSE,
)


class SettingError(Exception):
    """Not ImproperlyConfigured, which Django's command line swallows."""


def load_env_file(path: Path) -> None:
    """The real environment wins over the file."""
    if not path.is_file():
        return
    try:
        lines = decode(path.read_bytes()).splitlines()
    except UnicodeError:
        raise SettingError(f"{path} is in an unknown encoding: save it as UTF-8") from None
    except OSError as error:
        raise SettingError(f"{path} cannot be read: {error.strerror}") from None
    values = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if match := _ASSIGNMENT.fullmatch(line):
            values[match["name"].upper()] = match["double"] or match["single"] or match["bare"] or ""
        elif line and not line.startswith("#"):
            raise SettingError(f"{path} line {number} is not a setting: write NAME=value, or start it with #")
    try:
        os.environ.update(values | dict(os.environ))
    except UnicodeError:
        raise SettingError(f"{path} has letters that this locale cannot hold: set PYTHONUTF8=1") from None


def setting(name: str, parse: Callable[[str], T], default: str) -> T:
    """Parsers raise ValueError with the remedy, and never repeat the value: it may be a secret."""
    KNOWN_NAMES.add(name)
    value = _value_of(name)
    if _PASTED_NAME.search(name):
        value = _visible(value).strip()
    if _SECRET_NAME.search(name):
        SECRET_VALUES.update([value, *split_list(value)])
    try:
        return parse(value or default)
    except ValueError as remedy:
        advice = "remove the quotes around it" if is_quoted(value) else remedy
        raise SettingError(f"{name} is not valid: {advice}") from None


def _visible(value: str) -> str:
    """Without zero-width spaces, soft hyphens and the like."""
    return "".join(character for character in value if unicodedata.category(character) != "Cf")


def is_quoted(value: str) -> bool:
    return bool(re.fullmatch(r"""(["']).*\1""", value.strip()))


def password_in_url(typed: str) -> str:
    """%2F is a slash. But in ab%cdEf the % stands for nothing that one could type, so it is itself."""
    decoded = unquote(typed)
    return decoded if decoded.isprintable() and "\N{REPLACEMENT CHARACTER}" not in decoded else typed


def split_list(value: str) -> list[str]:
    return [item for item in re.split(r"[\s,]+", value) if item]


def _value_of(name: str) -> str:
    value = os.environ.get(name, "").strip()
    path = os.environ.get(f"{name}_FILE", "").strip()
    if not path:
        return value
    if value:
        raise SettingError(f"{name} and {name}_FILE are both set: keep one of them")
    value = _read_value(f"{name}_FILE", Path(path))
    # Carrying on would mean a new secret key, or an empty SQLite database. Only a rotation ends this way.
    if not value and not name.endswith("_PREVIOUS"):
        raise SettingError(f"{name}_FILE names an empty file: put the value in it, or unset {name}_FILE")
    return value


def _read_value(name: str, path: Path) -> str:
    """Errors leave out the path, in case the secret itself was put there by mistake."""
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise SettingError(f"{name} names a file of over 64 kB: it should hold only the value")
        return decode(content).strip()
    except UnicodeError:
        raise SettingError(f"{name} names a file in an unknown encoding: save it as UTF-8") from None
    except OSError as error:
        raise SettingError(f"{name} names a file that cannot be read: {error.strerror}") from None


def optional(name: str, parse: Callable[[str], str] = str) -> str:
    return setting(name, lambda value: parse(value) if value else "", "")


def data_folder() -> Path:
    folder = Path(optional("CONSENTDASH_DATA_DIR") or "consentdash-data").expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise SettingError(f"CONSENTDASH_DATA_DIR is not valid: name a writable folder ({error})") from None
    return folder


def generated_secret_key(folder: Path) -> str:
    path = folder / "secret-key"
    if not path.exists():
        # Linking a finished file into place lets processes that start together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(48))
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    try:
        key = path.read_text(errors="replace").strip()
    except OSError as error:
        raise SettingError(
            f"{path} cannot be read, so run chown -R on the data folder ({error.strerror})"
        ) from None
    if not key.strip("\0"):  # A crash can leave a file full of zeros.
        raise SettingError(
            f"{path} is empty: put the secret key back in it. Or delete the file to get a new key, "
            "which signs staff out and voids their second factors"
        )
    return key
