"""Consumers' sessions: apart from the staff's, with an idle and an absolute limit."""

import hashlib
import secrets
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from consents.models import ConsumerSession

# A session's last activity is saved this often at most, which spares most requests a write.
TOUCH_EVERY = timedelta(seconds=30)


def start(end_user_ids: list[str], by_staff_link: bool = False) -> str:
    """The cookie's value; only its digest is stored."""
    token = secrets.token_urlsafe(32)
    only_one = end_user_ids[0] if len(end_user_ids) == 1 else ""
    ConsumerSession.objects.create(
        digest=_digest(token),
        end_user_ids=end_user_ids,
        only_end_user_id=only_one,
        by_staff_link=by_staff_link,
    )
    return token


def resume(token: str, *, is_activity: bool) -> list[str]:
    """The session's end users, or none if it has ended."""
    session = find(token, is_activity=is_activity)
    return list(session.end_user_ids) if session else []


def find(token: str, *, is_activity: bool) -> ConsumerSession | None:
    now = timezone.now()
    session = next(iter(_named(token)), None)
    if (
        session is None
        or now - session.started_at >= timedelta(minutes=settings.SESSION_MAX_MINUTES)
        or now - session.active_at >= timedelta(minutes=settings.SESSION_IDLE_MINUTES)
    ):
        return None
    if is_activity and now - session.active_at >= TOUCH_EVERY:
        _named(token).update(active_at=now)
    return session


def end(token: str) -> None:
    _named(token).delete()


def end_all_of(end_user_id: str) -> None:
    theirs_or_shared = ConsumerSession.objects.filter(only_end_user_id__in=[end_user_id, ""])
    found = theirs_or_shared.values_list("digest", "end_user_ids")
    theirs = [digest for digest, end_user_ids in found if end_user_id in end_user_ids]
    ConsumerSession.objects.filter(digest__in=theirs).delete()


def _named(token: str) -> QuerySet[ConsumerSession]:
    return ConsumerSession.objects.filter(digest=_digest(token))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
