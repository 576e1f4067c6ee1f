"""The host's signed tokens, in every form that common JWT libraries write by default."""

import json
import math
import re
import time
import warnings
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import jwt
from django.conf import settings
from jwt.algorithms import HMACAlgorithm
from jwt.warnings import InsecureKeyLengthWarning

from consents.fiskil.fields import optional_id
from consents.services.outgoing import languages

from . import one_time_tokens

PAGE_AUDIENCE = "consentdash"
EMBED_AUDIENCE = "consentdash-embed"
MAX_LIFETIME = 15 * 60
CLOCK_SKEW = 5
# Some libraries set nbf to the moment of signing, by a clock that may be ahead of ours.
NOT_BEFORE_SKEW = 30

_LANGUAGE_TAG = re.compile(r"\s*([A-Za-z0-9_-]{2,35})")

Claims = dict[str, Any]

# Java's JJWT picks the longest hash that the secret allows, and .NET can name HS256 by its XML address.
_XML_HS256 = "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"
_ALGORITHMS = ["HS256", "HS384", "HS512", _XML_HS256]
_signatures = jwt.PyJWS()
_signatures.register_algorithm(_XML_HS256, HMACAlgorithm(HMACAlgorithm.SHA256))
# The secret's length is checked at start-up. PyJWT would ask for a longer one with each longer hash.
warnings.filterwarnings("ignore", category=InsecureKeyLengthWarning)


class BadToken(Exception):
    """The message names the cause, for the integrator."""


class ExpiredToken(BadToken):
    pass


def enter(token: str) -> str:
    """Spends a page token, notes its `locale`, and gives its end user id."""
    claims = _checked_claims(token, PAGE_AUDIENCE)
    jti = _required(claims, "jti")
    if type(jti) not in (str, int) or jti == "":
        raise BadToken("The token's jti must be text, and not empty.")
    if not one_time_tokens.spend_jti(str(jti), datetime.fromtimestamp(_seconds(claims, "exp"), UTC)):
        raise BadToken("The token was already used.")
    return _person_in(claims)


def embedded(token: str) -> str:
    return _person_in(_checked_claims(token, EMBED_AUDIENCE))


def _person_in(claims: Claims) -> str:
    """A `locale` that is not a language tag is passed over, as one that we lack is."""
    end_user_id, tag = optional_id(claims["sub"]), _LANGUAGE_TAG.match(str(claims.get("locale") or ""))
    languages.note_claim(end_user_id, tag[1] if tag else "")
    return end_user_id


def named_by(token: str) -> str:
    """Whom the host signed this token for, even if it is no longer good; "" if the host did not sign it."""
    with suppress(BadToken):
        return optional_id(_signed_claims(token).get("sub"))
    return ""


def _checked_claims(token: str, audience: str) -> Claims:
    claims = _signed_claims(token)
    if not optional_id(_required(claims, "sub")):
        raise BadToken("The token's sub must be the Fiskil end user id.")
    _check_audience(_required(claims, "aud"), audience)
    _check_times(claims)
    return claims


def _signed_claims(token: str) -> Claims:
    if not settings.HOST_SECRET:
        raise BadToken("CONSENTDASH_HOST_SECRET is not set.")
    if not token:
        raise BadToken("No token was sent.")
    try:
        claims = json.loads(_signed_payload(token))
    except jwt.InvalidAlgorithmError:
        raise BadToken("The token's alg must be HS256, HS384 or HS512.") from None
    except (jwt.InvalidTokenError, ValueError, TypeError, RecursionError):
        raise BadToken("The token is not a valid JWT.") from None
    if not isinstance(claims, dict):
        raise BadToken("The token's claims must be a JSON object.")
    return claims


def _signed_payload(token: str) -> bytes:
    # During a rotation, the host may still be signing with the previous secret.
    for secret in filter(None, [settings.HOST_SECRET, settings.HOST_SECRET_PREVIOUS]):
        with suppress(jwt.InvalidSignatureError):
            return bytes(_signatures.decode(token, secret, algorithms=_ALGORITHMS))
    raise BadToken(
        "The token is not signed with CONSENTDASH_HOST_SECRET. Use it as text, without decoding it."
    )


def _check_audience(claim: Any, wanted: str) -> None:
    audiences = claim if isinstance(claim, list) else [claim]
    if wanted not in audiences:
        raise BadToken(f'The token\'s aud must be "{wanted}".')
    # A page token travels in an address, so it must not also work in the frame, where it is never spent.
    if PAGE_AUDIENCE in audiences and EMBED_AUDIENCE in audiences:
        raise BadToken(f'The token\'s aud names both the page and the frame. Name only "{wanted}".')


def _check_times(claims: Claims) -> None:
    now, expires_at = time.time(), _seconds(claims, "exp")
    if expires_at <= now:
        raise ExpiredToken("The token has expired.")
    if abs(expires_at / 1000 - now) < 86400:
        raise BadToken("The token's exp is in milliseconds. Use seconds.")
    if expires_at > now + MAX_LIFETIME + CLOCK_SKEW:
        raise BadToken("The token's exp is more than 15 minutes ahead.")
    if claims.get("nbf") is not None and _seconds(claims, "nbf") > now + NOT_BEFORE_SKEW:
        raise BadToken("The token's nbf is in the future. Check the clocks of both servers.")


def _seconds(claims: Claims, name: str) -> int:
    with suppress(TypeError, ValueError, OverflowError):
        return math.floor(float(_required(claims, name)))
    raise BadToken(f"The token's {name} must be a number of seconds since 1970.")


def _required(claims: Claims, name: str) -> Any:
    if claims.get(name) is None:
        raise BadToken(f"The token has no {name}.")
    return claims[name]
