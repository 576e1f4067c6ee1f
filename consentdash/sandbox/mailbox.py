"""The mail that the product wrote to files instead of sending."""

import email
import email.policy
import hashlib
from email.message import EmailMessage
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

SHOWN = 60
_END_OF_MESSAGE = b"\n" + b"-" * 79 + b"\n"  # As Django's file backend writes it.


class Letter(NamedTuple):
    to: str
    subject: str
    text: str
    html: str  # Blank if it has no such part.

    @property
    def id(self) -> str:
        return hashlib.sha256(self.html.encode()).hexdigest()[:16]


def files() -> list[Path]:
    """The newest first."""
    return sorted(Path(settings.DATA_DIR, "mail").glob("*"), key=lambda path: -path.stat().st_mtime)


def latest() -> list[Letter]:
    texts = [text for path in files()[:SHOWN] for text in path.read_bytes().split(_END_OF_MESSAGE)[-2::-1]]
    messages = [email.message_from_bytes(text, policy=email.policy.default) for text in texts[:SHOWN]]
    return [
        Letter(str(each["To"]), str(each["Subject"]), _part(each, "plain"), _part(each, "html"))
        for each in messages
    ]


def _part(message: EmailMessage, kind: str) -> str:
    body = message.get_body([kind])
    return str(body.get_content()) if body else ""
