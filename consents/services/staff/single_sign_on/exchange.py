"""The trip to the provider and back: the authorisation code flow, with PKCE."""

import base64
import hashlib
import re
import secrets
import time
from typing import Any, NamedTuple
from urllib.parse import urlencode, urljoin

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from . import discovery, id_tokens, identity, token_endpoint
from .calls import call
from .discovery import Document
from .errors import AskAgain, NotStartedHere, ProviderProblem
from .identity import Claims, Identity

ATTEMPT_SECONDS = 600
MOST_ATTEMPTS = 10  # One for each tab.
_ATTEMPTS = "sign_on_trips"  # Sessions of earlier versions use this key.
_USUAL_SCOPES = ("openid", "email", "profile")


class _Attempt(NamedTuple):
    started_at: float
    nonce: str
    verifier: str
    next_url: str
    has_guessed_scope: bool


def redirect_url() -> str:
    """From the public address and never the request, which a proxy may have turned into http."""
    return urljoin(settings.BASE_URL, reverse("staff:sso_callback"))


def start(request: HttpRequest, next_url: str, may_guess_scope: bool = True) -> str:
    """Where to send the browser."""
    document = discovery.discover()
    guessed = _guessed_scopes(document) if may_guess_scope else []
    state, nonce, verifier = (secrets.token_urlsafe(32) for _ in range(3))
    earlier = list(request.session.get(_ATTEMPTS, {}).items())[1 - MOST_ATTEMPTS :]
    request.session[_ATTEMPTS] = dict(earlier) | {
        state: _Attempt(time.time(), nonce, verifier, next_url, bool(guessed))
    }
    challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).rstrip(b"=")
    query = {
        "response_type": "code",
        "client_id": settings.OIDC_CLIENT_ID,
        "redirect_uri": redirect_url(),
        "scope": " ".join(dict.fromkeys([*_USUAL_SCOPES, *settings.OIDC_SCOPES, *guessed])),
        "state": state,
        "nonce": nonce,
        "code_challenge": challenge,
        "code_challenge_method": "S256",
    }
    url = str(document["authorization_endpoint"])
    return f"{url}{'&' if '?' in url else '?'}{urlencode(query)}"


def finish(request: HttpRequest) -> tuple[Identity, str]:
    """Who has come back from the provider, and the URL that they first asked for."""
    attempt = _take_attempt(request)
    error = request.GET.get("error", "")
    if error == "invalid_scope" and attempt.has_guessed_scope:
        # Keycloak lists every scope of the realm, whether or not our client may ask for it.
        raise AskAgain(start(request, attempt.next_url, may_guess_scope=False))
    if error or not request.GET.get("code"):
        raise ProviderProblem(_explain_refusal(error))
    document = discovery.discover()
    tokens = token_endpoint.redeem(document, request.GET["code"], attempt.verifier, redirect_url())
    id_token = id_tokens.verify(tokens.get("id_token"), document, attempt.nonce)
    return identity.from_claims(id_token, _userinfo(document, tokens, id_token)), attempt.next_url


def check() -> bool:
    """Raises ProviderProblem. False if only a real sign-in can show that the secret is right."""
    return token_endpoint.prove_client(discovery.discover(), redirect_url())


def _guessed_scopes(document: Document) -> list[str]:
    """Some providers send groups only to those who ask. A setting with `openid` is the whole list."""
    is_whole_list = "openid" in settings.OIDC_SCOPES
    is_offered = settings.OIDC_ROLE_CLAIM in (document.get("scopes_supported") or [])
    return [settings.OIDC_ROLE_CLAIM] if is_offered and not is_whole_list else []


def _take_attempt(request: HttpRequest) -> _Attempt:
    attempts = dict(request.session.get(_ATTEMPTS, {}))
    if kept := attempts.pop(request.GET.get("state", ""), None):
        request.session[_ATTEMPTS] = attempts
        if time.time() - _Attempt(*kept).started_at <= ATTEMPT_SECONDS:
            return _Attempt(*kept)
    raise NotStartedHere(
        "That sign-in was already used, is over ten minutes old, or began in another browser "
        f"or at an address other than {settings.BASE_URL}."
    )


def _explain_refusal(error: str) -> str:
    if error == "access_denied":
        return "The sign-in was cancelled, or the provider does not let you use this app."
    if error == "invalid_scope":
        return (
            "The provider refused a scope that we asked for (invalid_scope). Check CONSENTDASH_OIDC_SCOPES."
        )
    # This came through the browser, so only a plain code is repeated.
    code = error if re.fullmatch(r"\w{1,40}", error, re.ASCII) else "no reason given"
    return f"The provider did not sign you in ({code}). Its own log should say why."


def _userinfo(document: Document, tokens: dict[str, Any], id_token: Claims) -> Claims:
    if "userinfo_endpoint" not in document:
        return {}
    what, headers = (
        "The provider's userinfo endpoint",
        {"Authorization": f"Bearer {tokens.get('access_token')}"},
    )
    try:
        status, claims = call(what, document["userinfo_endpoint"], headers=headers)
        if status != 200 or not claims:
            raise ProviderProblem(f"{what} gave no claims (status {status}).")
    except ProviderProblem as problem:
        # Going on without groups would shut a good account out.
        if identity.groups_in(id_token) is None and not identity.has_too_many_groups(id_token):
            raise ProviderProblem(f"{problem} So we have no groups.") from None
        return {}
    if str(claims.get("sub")) != id_token["sub"]:
        raise ProviderProblem("The provider's userinfo and ID token name different people.")
    return claims
