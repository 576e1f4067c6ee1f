"""One-time sign-ins. Only digests are stored, so a copy of the database signs nobody in."""

import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Literal

from django.db.models import QuerySet
from django.utils import timezone

from consents.models import Ticket

LIFETIME = timedelta(minutes=15)

# A link from the command line is spent by opening it; one from an email only by a button.
Purpose = Literal["link", "email"]


def issue(purpose: Purpose, end_user_ids: list[str]) -> str:
    token = secrets.token_urlsafe(32)
    Ticket.objects.create(
        digest=_digest(purpose, token), end_user_ids=end_user_ids, expires_at=timezone.now() + LIFETIME
    )
    return token


def is_valid(purpose: Purpose, token: str) -> bool:
    return _unspent(purpose, token).exists()


def spend(purpose: Purpose, token: str) -> list[str]:
    """The end users that it signs in, or none."""
    if not _unspent(purpose, token).update(spent=True):
        return []
    return list(Ticket.objects.get(digest=_digest(purpose, token)).end_user_ids)


def spend_jti(jti: str, expires_at: datetime) -> bool:
    return Ticket.objects.get_or_create(
        digest=_digest("jti", jti), defaults={"expires_at": expires_at, "spent": True}
    )[1]


def _unspent(purpose: Purpose, token: str) -> QuerySet[Ticket]:
    return Ticket.objects.filter(digest=_digest(purpose, token), spent=False, expires_at__gt=timezone.now())


def _digest(purpose: str, token: str) -> str:
    return hashlib.sha256(f"{purpose}:{token}".encode(errors="backslashreplace")).hexdigest()
