"""An id that Fiskil does not know gives an empty dashboard, which looks like success."""

import logging

from django.conf import settings

from consents.fiskil import FiskilError
from consents.models import Consent
from consents.services import fiskil_calls, throttle

logger = logging.getLogger(__name__)


def is_unknown_to_fiskil(end_user_id: str, until: float) -> bool:
    """False if we cannot tell."""
    if not settings.FISKIL_CLIENT_ID or Consent.objects.filter(end_user=end_user_id).exists():
        return False
    try:
        return fiskil_calls.ask(lambda fiskil: fiskil.end_user(end_user_id), until) is None
    except FiskilError:
        return False


def warn_if_unknown(end_user_id: str, until: float) -> None:
    if throttle.allows("unknown", end_user_id, times=1, seconds=60) and is_unknown_to_fiskil(
        end_user_id, until
    ):
        logger.warning(
            "Somebody signed in as an end user whom Fiskil does not know, so their dashboard is empty. "
            "A token's `sub` must be Fiskil's end user id, not your own user id."
        )
