"""Reads settings from the environment and `.env`, and says in one line what is wrong with one."""

import os
import re
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from consents.user_files import decode

T = TypeVar("T")

SETTING_PREFIXES = ("CONSENTDASH_", "FISKIL_", "DATABASE_URL", "EMAIL_URL")

# django-environ's reader is not used: it logs a line that it cannot read, secret and all, and carries on.
_ASSIGNMENT = re.compile(
    r"""(?:export\s+)?(\w+)\s*=(?:\s+\#\s.*|\s*(?:"([^"]*)"|'([^']*)'|(.*?))(?:\s+\#.*)?)"""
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
            values[match[1].upper()] = match[2] or match[3] or match[4] or ""
        elif line and not line.startswith("#"):
            raise SettingError(f"{path} line {number} is not a setting: write NAME=value, or start it with #")
    try:
        os.environ.update(values | dict(os.environ))
    except UnicodeError:
        raise SettingError(f"{path} has letters that this locale cannot hold: set PYTHONUTF8=1") from None


def setting(name: str, parse: Callable[[str], T], default: str) -> T:
    """Parsers raise ValueError with the remedy, and never repeat the value: it may be a secret."""
    try:
        return parse(os.environ.get(name, "").strip() or default)
    except ValueError as remedy:
        raise SettingError(f"{name} is not valid: {remedy}") from None


def optional(name: str, parse: Callable[[str], str] = str) -> str:
    return setting(name, lambda value: value and parse(value), "")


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
    return path.read_text().strip()
