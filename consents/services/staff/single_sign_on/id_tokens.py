"""Checks that an ID token is the provider's, is for us, and is for this sign-in."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import jwt
from django.conf import settings

from .calls import call
from .discovery import Document
from .errors import ProviderProblem
from .identity import GOOGLE, Claims

CLOCK_MARGIN_SECONDS = 60
_LONGEST_SUBJECT = 191  # What allauth's table holds.
_BY_PUBLIC_KEY = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA")
# Authentik and Auth0 can sign with the client's secret instead.
_BY_SECRET = ("HS256", "HS384", "HS512")


def verify(token: Any, document: Document, nonce: str) -> Claims:
    if not token or not isinstance(token, str):
        raise ProviderProblem("The provider sent no ID token. Turn on OpenID Connect for this client.")
    if token.count(".") == 4:
        raise ProviderProblem("The provider encrypted the ID token. Turn that off for this client.")
    try:
        claims = _decode(token, document)
    except jwt.PyJWTError as error:
        raise ProviderProblem(f"The provider's ID token was refused: {error}.") from None
    # Only PKCE can stand in for the nonce, in tying the token to this browser.
    if "nonce" not in claims and "S256" not in (document.get("code_challenge_methods_supported") or []):
        raise ProviderProblem("The provider's ID token has no nonce, and the provider does not list PKCE.")
    if claims.get("nonce", nonce) != nonce:
        raise ProviderProblem("The provider's ID token is for another sign-in.")
    # A token that is for others too must say that it was issued to us.
    if claims.get("azp", claims["aud"]) not in (settings.OIDC_CLIENT_ID, [settings.OIDC_CLIENT_ID]):
        raise ProviderProblem("The provider's ID token was issued to another client.")
    if not 0 < len(claims["sub"]) <= _LONGEST_SUBJECT or "\0" in claims["sub"]:
        raise ProviderProblem("The provider's ID token names no subject that we can use.")
    return claims


def _decode(token: str, document: Document) -> Claims:
    header = jwt.get_unverified_header(token)
    algorithm = header.get("alg")
    if algorithm not in (*_BY_PUBLIC_KEY, *_BY_SECRET):
        raise jwt.InvalidAlgorithmError("it is not signed in a way that we accept")
    issuers = [document["issuer"]]
    if document["issuer"] == GOOGLE:
        issuers.append("accounts.google.com")
    keys = [settings.OIDC_CLIENT_SECRET] if algorithm in _BY_SECRET else _public_keys(document, header)
    for key in keys:
        with suppress(jwt.InvalidSignatureError):
            return jwt.decode(
                token,
                key,
                [algorithm],
                audience=settings.OIDC_CLIENT_ID,
                issuer=issuers,
                leeway=CLOCK_MARGIN_SECONDS,
                options={"require": ["exp", "sub"]},
            )
    raise jwt.InvalidSignatureError("its signature matches none of the provider's keys")


def _public_keys(document: Document, header: dict[str, Any]) -> Iterator[jwt.PyJWK]:
    """Read afresh for each sign-in, so that a rotation needs no thought."""
    status, content = call("The provider's list of keys", document["jwks_uri"])
    if status != 200:
        raise ProviderProblem(f"The provider's list of keys answered {status}.")
    for key in content.get("keys") or []:
        is_named = "kid" not in header or key.get("kid", header["kid"]) == header["kid"]
        if is_named and key.get("use", "sig") == "sig":
            with suppress(jwt.PyJWTError):  # It is a key of another kind.
                yield jwt.PyJWK(key, header["alg"])
