"""The host's signed tokens."""

import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import jwt
from django.conf import settings

from consents.fiskil.fields import is_id

from . import one_time_tokens

PAGE_AUDIENCE = "consentdash"
EMBED_AUDIENCE = "consentdash-embed"
MAX_LIFETIME = 15 * 60
CLOCK_SKEW = 5


class BadToken(Exception):
    """The message names the likely cause, for the integrator."""


class ExpiredToken(BadToken):
    pass


def enter(token: str) -> str:
    """Spends a page token, and gives its end user id."""
    claims = _claims(token, PAGE_AUDIENCE, "jti")
    if not claims["jti"]:
        raise BadToken("The token's jti is empty.")
    if not one_time_tokens.spend_jti(claims["jti"], datetime.fromtimestamp(int(claims["exp"]), UTC)):
        raise BadToken("The token was already used.")
    return str(claims["sub"])


def embedded(token: str) -> str:
    return str(_claims(token, EMBED_AUDIENCE)["sub"])


def _claims(token: str, audience: str, *also_required: str) -> dict[str, Any]:
    if not settings.HOST_SECRET:
        raise BadToken("CONSENTDASH_HOST_SECRET is not set.")
    try:
        claims = jwt.decode(
            token,
            _secret_of(token),
            algorithms=["HS256"],
            audience=audience,
            options={
                "require": ["sub", "exp", "aud", *also_required],
                "strict_aud": True,
                "verify_iat": False,
            },
        )
    except jwt.ExpiredSignatureError:
        raise ExpiredToken("The token has expired.") from None
    except jwt.InvalidAudienceError:
        raise BadToken(f'The token\'s aud must be "{audience}".') from None
    except jwt.MissingRequiredClaimError as error:
        raise BadToken(f"The token has no {error.claim}.") from None
    except (jwt.InvalidSignatureError, jwt.InvalidAlgorithmError):
        raise BadToken("The token is not signed by HS256 with CONSENTDASH_HOST_SECRET.") from None
    except (jwt.InvalidTokenError, ValueError, TypeError, OverflowError):
        raise BadToken("The token is not a valid JWT, or its sub or jti is not text.") from None
    if int(claims["exp"]) > time.time() + MAX_LIFETIME + CLOCK_SKEW:
        raise BadToken("The token's exp is more than 15 minutes ahead.")
    if not is_id(claims["sub"]):
        raise BadToken("The token's sub must be the Fiskil end user id.")
    return claims


def _secret_of(token: str) -> str:
    """During a rotation, the host may still be signing with the previous secret."""
    if settings.HOST_SECRET_PREVIOUS:
        with suppress(jwt.InvalidTokenError):
            jwt.PyJWS().decode(token, settings.HOST_SECRET_PREVIOUS, algorithms=["HS256"])
            return str(settings.HOST_SECRET_PREVIOUS)
    return str(settings.HOST_SECRET)
