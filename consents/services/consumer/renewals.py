"""Renewal happens at Fiskil. We send the consumer there, and believe only the list when they return."""

from typing import Any

from consents import clock
from consents.audit import Actor
from consents.models import Consent
from consents.services import fiskil_calls, local_copy
from consents.services.local_copy import refresh
from consents.status import status_of

from . import auth_sessions


def start(consent: Consent, by: Actor) -> str:
    """The address to send the browser to. Raises FiskilError."""
    state = {"consent": str(consent.pk), "expiry": _expiry(consent), "channel": by.channel}
    return auth_sessions.start(auth_sessions.RENEWAL, by, consent, state, fiskil_calls.deadline())


def outcome(state: dict[str, Any]) -> tuple[Consent, bool | None]:
    """The consent, and whether it was renewed: None if Fiskil could not be asked. Raises LinkExpired."""
    consent = local_copy.consents().filter(pk=state["consent"]).first()
    if consent is None:
        raise auth_sessions.LinkExpired
    is_allowed = refresh.is_within_limit(consent.end_user_id)
    was_checked = is_allowed and refresh.while_waiting(consent.end_user_id, fiskil_calls.deadline())
    consent = local_copy.consents().get(pk=consent.pk)
    if status_of(consent, clock.now()).is_sharing and _expiry(consent) > state["expiry"]:
        return consent, True
    return consent, False if was_checked else None


def _expiry(consent: Consent) -> float:
    return consent.expires_at.timestamp() if consent.expires_at else 0
