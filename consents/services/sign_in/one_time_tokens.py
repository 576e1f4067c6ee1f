"""One-time sign-ins. Only digests are stored, so a copy of the database signs nobody in."""

import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Literal, get_args

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from consents.models import Ticket

LIFETIME = timedelta(minutes=15)
DOUBLE_CLICK = timedelta(seconds=10)

# A plain link is spent by opening it. The others only by a button, because chat programs and mail
# scanners open a link before the person does. A download's token signs nobody in, and is not spent.
Purpose = Literal["link", "link-to-send", "email", "download"]


def issue(purpose: Purpose, end_user_ids: list[str]) -> str:
    token = secrets.token_urlsafe(32)
    Ticket.objects.create(
        digest=_digest(purpose, token), end_user_ids=end_user_ids, expires_at=timezone.now() + LIFETIME
    )
    return token


def is_valid(purpose: Purpose, token: str) -> bool:
    return _unspent(purpose, token).exists()


def holders(purpose: Purpose, token: str) -> list[str]:
    """Whom it is good for, without spending it."""
    ticket = _unspent(purpose, token).first()
    return list(ticket.end_user_ids) if ticket else []


def spend(purpose: Purpose, token: str) -> list[str]:
    """The end users that it signs in, or none."""
    if not _unspent(purpose, token).update(spent=True):
        return []
    return list(Ticket.objects.get(digest=_digest(purpose, token)).end_user_ids)


def spend_by_button(purpose: Purpose, token: str, browser: str) -> list[str]:
    """The same browser may press again for a moment, because a double click drops the first answer."""
    repeat = _digest(f"{purpose} again in {browser}", token)
    now = timezone.now()
    with transaction.atomic():
        if end_user_ids := spend(purpose, token):
            if browser:
                Ticket.objects.create(digest=repeat, end_user_ids=end_user_ids, expires_at=now + DOUBLE_CLICK)
            return end_user_ids
    ticket = Ticket.objects.filter(digest=repeat, expires_at__gt=now).first()
    return list(ticket.end_user_ids) if ticket else []


def spend_jti(jti: str, expires_at: datetime) -> bool:
    """False if a host token with this jti was used before."""
    _, is_new = Ticket.objects.get_or_create(
        digest=_digest("jti", jti), defaults={"expires_at": expires_at, "spent": True}
    )
    return is_new


def named_by(token: str) -> list[str]:
    """Whom we issued this token for, even if it is spent or has lapsed; none once it is cleaned up."""
    ticket = Ticket.objects.filter(digest__in=[_digest(each, token) for each in get_args(Purpose)]).first()
    return list(ticket.end_user_ids) if ticket else []


def withdraw_all_of(end_user_id: str) -> None:
    # SQLite cannot search a JSON list. Only `forget` calls this, and a ticket lasts 15 minutes.
    issued = Ticket.objects.exclude(end_user_ids=[]).values_list("digest", "end_user_ids")
    theirs = [digest for digest, end_user_ids in issued if end_user_id in end_user_ids]
    Ticket.objects.filter(digest__in=theirs).delete()


def _unspent(purpose: Purpose, token: str) -> QuerySet[Ticket]:
    return Ticket.objects.filter(digest=_digest(purpose, token), spent=False, expires_at__gt=timezone.now())


def _digest(purpose: str, token: str) -> str:
    return hashlib.sha256(f"{purpose}:{token}".encode(errors="backslashreplace")).hexdigest()
