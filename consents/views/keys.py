"""Checks the keys and tokens that programs send."""

import hashlib
import hmac
from contextlib import suppress

import jwt
from django.http import HttpRequest

from .context import bearer_token

API_TOKEN_AUDIENCE = "consentdash-api"


def has_key(request: HttpRequest, keys: list[str]) -> bool:
    return bool(matching_key(bearer_token(request), keys))


def has_api_token(request: HttpRequest, keys: list[str]) -> bool:
    """Whether it carries an unexpired token from the token endpoint, issued for one of these keys."""
    for key in keys:
        with suppress(jwt.PyJWTError):
            jwt.decode(
                bearer_token(request),
                key,
                ["HS256"],
                audience=API_TOKEN_AUDIENCE,
                options={"require": ["exp"]},
            )
            return True
    return False


def matching_key(offered: str, keys: list[str]) -> str:
    """The key that was offered, or "". In constant time: digests hide the length, and all are compared."""
    matches = [key for key in keys if hmac.compare_digest(_digest(offered), _digest(key))]
    return matches[0] if matches else ""


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode(errors="replace")).digest()
