"""Renewal happens at Fiskil. We send the consumer there, and believe only the list when they return."""

from datetime import timedelta

from django.conf import settings
from django.core import signing
from django.urls import reverse
from django.utils import timezone

from consents import audit
from consents.audit import Action, Actor
from consents.models import Consent
from consents.services import fiskil_calls, local_copy
from consents.services.local_copy import refresh
from consents.status import status_of

_SALT = "consents.renewal"
# Fiskil's link works for five days, and the renewal itself takes a little longer.
RETURN_WITHIN = timedelta(days=5, hours=1)


def start(consent: Consent, by: Actor) -> str:
    """The address to send the browser to. Raises FiskilError."""
    # In the path, because Fiskil may replace the query string.
    state = signing.dumps({"consent": str(consent.pk), "expiry": _expiry(consent)}, salt=_SALT)
    back = settings.BASE_URL + reverse("renewal_return", args=[state])
    url = fiskil_calls.ask(
        lambda fiskil: fiskil.start_renewal(
            end_user_id=consent.end_user_id,
            arrangement_id=consent.arrangement_id,
            institution_id=consent.institution_id,
            redirect_uri=back,
            cancel_uri=back,
        ),
        fiskil_calls.deadline(),
    )
    audit.record(Action.RENEWAL_STARTED, by, consent)
    return url


def outcome(state: str) -> tuple[Consent, bool | None]:
    """The consent, and whether it was renewed: None if Fiskil could not be asked. Raises BadSignature."""
    started = signing.loads(state, salt=_SALT, max_age=RETURN_WITHIN)
    consent = local_copy.consents().get(pk=started["consent"])
    is_allowed = refresh.is_within_limit(consent.end_user_id)
    was_checked = is_allowed and refresh.while_waiting(consent.end_user_id, fiskil_calls.deadline())
    consent = local_copy.consents().get(pk=consent.pk)
    if status_of(consent, timezone.now()).is_sharing and _expiry(consent) > started["expiry"]:
        return consent, True
    return consent, False if was_checked else None


def _expiry(consent: Consent) -> float:
    return consent.expires_at.timestamp() if consent.expires_at else 0
