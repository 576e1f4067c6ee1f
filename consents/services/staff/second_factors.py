"""The secrets behind staff's authenticator apps and recovery codes, as they lie in the database."""

from contextlib import suppress
from typing import Any

from allauth.mfa.models import Authenticator
from django.db import transaction

from consents import encryption

# Where allauth keeps the secret of an authenticator app, and of a set of recovery codes.
_SECRET_FIELDS = ("secret", "seed")

LOST_KEY_REMEDY = (
    "Put the old key back, as CONSENTDASH_SECRET_KEY or CONSENTDASH_SECRET_KEY_PREVIOUS. "
    "If it is lost, run this on the server: consentdash staff reset-mfa EMAIL"
)


def encrypt_with_present_key(model: Any = Authenticator) -> None:
    """A secret that no key opens is left as it is, because its key may yet be put back."""
    for authenticator in model.objects.all():
        with suppress(encryption.KeyLost):
            if _under_present_key(authenticator.data) != authenticator.data:
                with transaction.atomic():
                    _rewrite(model, authenticator.pk)


def unreadable() -> list[str]:
    """The emails of active staff whose secrets no key opens."""
    emails = set()
    for email, data in Authenticator.objects.filter(user__is_active=True).values_list("user__email", "data"):
        try:
            _under_present_key(data)
        except encryption.KeyLost:
            emails.add(email)
    return sorted(emails)


def _rewrite(model: Any, pk: int) -> None:
    # Read again under a lock: the same row says which recovery codes are spent.
    for authenticator in model.objects.select_for_update().filter(pk=pk):
        authenticator.data = _under_present_key(authenticator.data)
        authenticator.save(update_fields=["data"])


def _under_present_key(data: dict[str, Any]) -> dict[str, Any]:
    return data | {name: encryption.under_present_key(data[name]) for name in _SECRET_FIELDS if name in data}
