"""Encrypts short secrets for the database, under a key derived from Django's SECRET_KEY."""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac

PREFIX = "fernet:"


class KeyLost(Exception):
    """Neither the present key nor the previous one opens the secret."""


def encrypt(text: str) -> str:
    return PREFIX + _cipher(settings.SECRET_KEY).encrypt(text.encode()).decode()


def decrypt(stored: str) -> str:
    """Text from before secrets were encrypted comes back as it is."""
    if not stored.startswith(PREFIX):
        return stored
    return _open(stored, [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS])


def under_present_key(stored: str) -> str:
    """The same text if it is already so, which saves a write."""
    if stored.startswith(PREFIX):
        try:
            _open(stored, [settings.SECRET_KEY])
        except KeyLost:
            return encrypt(decrypt(stored))
        return stored
    return encrypt(stored)


def _open(stored: str, keys: list[str]) -> str:
    try:
        return MultiFernet(map(_cipher, keys)).decrypt(stored.removeprefix(PREFIX)).decode()
    except InvalidToken:
        raise KeyLost from None


def _cipher(key: str) -> Fernet:
    derived = salted_hmac("consents.encryption", "secrets at rest", secret=key, algorithm="sha256")
    return Fernet(urlsafe_b64encode(derived.digest()))
