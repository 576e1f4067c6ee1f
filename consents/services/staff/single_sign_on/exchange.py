"""The trip to the provider and back: allauth's authorisation code flow, with PKCE."""

import re
from functools import cached_property
from typing import Any
from urllib.parse import urljoin

import requests
from allauth.socialaccount.models import SocialApp
from allauth.socialaccount.providers.oauth2.client import OAuth2Error
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider
from allauth.socialaccount.providers.openid_connect.views import OpenIDConnectOAuth2Adapter
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from . import discovery, identity
from .errors import NotStartedHere, ProviderProblem
from .identity import Claims, Identity

_CHECK_THE_CLIENT = "Check CONSENTDASH_OIDC_CLIENT_ID and CONSENTDASH_OIDC_CLIENT_SECRET."
_LONGEST_SUBJECT = 191  # What allauth's table holds.


def redirect_url() -> str:
    """From the public address and never the request, which a proxy may have turned into http."""
    return urljoin(settings.BASE_URL, reverse("staff:sso_callback"))


def start(request: HttpRequest, next_url: str) -> HttpResponse:
    """Sends the browser to the provider."""
    provider = _Provider(request)
    response: HttpResponse = provider.redirect(request, "login", next_url)
    return response


def finish(request: HttpRequest) -> tuple[Identity, str]:
    """Who has come back from the provider, and the address that they first asked for."""
    provider = _Provider(request)
    try:
        state = provider.unstash_redirect_state(request, request.GET.get("state", ""))
    except PermissionDenied:
        raise NotStartedHere(
            "That sign-in was already used, is over ten minutes old, or began in another browser "
            f"or at an address other than {settings.BASE_URL}."
        ) from None
    if "error" in request.GET or not request.GET.get("code"):
        raise ProviderProblem(_explain_refusal(request.GET.get("error", "")))
    tokens = provider.endpoints.tokens(request.GET["code"], state["pkce_code_verifier"])
    id_token = provider.endpoints.id_token(tokens)
    userinfo = provider.endpoints.userinfo(tokens, id_token)
    return identity.from_claims(id_token, userinfo), state["next"]


def check() -> None:
    """Tries discovery, then offers a made-up code: a provider looks at the client's secret first."""
    endpoints = _Provider(HttpRequest()).endpoints
    try:
        endpoints.tokens("made-up", "0" * 43)
    except _CodeRefused as refusal:
        if refusal.error in ("invalid_client", "unauthorized_client"):
            raise


def _explain_refusal(error: str) -> str:
    if error == "access_denied":
        return "The sign-in was cancelled, or the provider does not let you use this app."
    # This came through the browser, so only a plain code is repeated.
    code = error if re.fullmatch(r"\w{1,40}", error, re.ASCII) else "no reason given"
    return f"The provider did not sign you in ({code}). Its own log should say why."


class _CodeRefused(ProviderProblem):
    def __init__(self, reply: str) -> None:
        # Only the error's code is taken, because the rest of the reply could repeat our secret.
        match = re.search(r'"error":\s*"(\w{1,40})"', reply)
        self.error = match[1] if match else "no reason given"
        remedy = "Try again." if self.error == "invalid_grant" else _CHECK_THE_CLIENT
        super().__init__(f"The provider would not finish the sign-in ({self.error}). {remedy}")


class _Provider(OpenIDConnectProvider):  # type: ignore[misc]
    def __init__(self, request: HttpRequest) -> None:
        app = SocialApp(
            provider=self.id,
            provider_id="staff",
            client_id=settings.OIDC_CLIENT_ID,
            secret=settings.OIDC_CLIENT_SECRET,
            settings={"oauth_pkce_enabled": True},
        )
        super().__init__(request, app)
        self.endpoints = _Endpoints(self)

    def get_oauth2_adapter(self, request: HttpRequest) -> "_Endpoints":
        return self.endpoints

    def get_scope(self) -> list[str]:
        scopes = ["openid", "email", "profile", *settings.OIDC_SCOPES]
        # Some providers send groups only to those who ask, and others refuse a scope that they do not know.
        if settings.OIDC_ROLE_CLAIM in (self.endpoints.openid_config.get("scopes_supported") or []):
            scopes.append(settings.OIDC_ROLE_CLAIM)
        return scopes


class _Endpoints(OpenIDConnectOAuth2Adapter):  # type: ignore[misc]
    """allauth's calls to the provider, with errors that name their cause."""

    def __init__(self, provider: _Provider) -> None:
        super().__init__(provider.request, provider.sub_id)
        self.provider = provider

    def get_provider(self) -> _Provider:
        return self.provider

    def get_callback_url(self, request: HttpRequest, app: SocialApp) -> str:
        return redirect_url()

    @cached_property
    def openid_config(self) -> dict[str, Any]:
        return discovery.discover()

    def tokens(self, code: str, verifier: str) -> dict[str, Any]:
        client = self.get_client(self.request, self.provider.app)
        try:
            tokens: dict[str, Any] = client.get_access_token(code, pkce_code_verifier=verifier)
        except OAuth2Error as error:
            raise _CodeRefused(str(error)) from None
        except requests.RequestException as error:
            raise ProviderProblem(f"The provider's token endpoint failed ({type(error).__name__}).") from None
        self.did_fetch_access_token = True  # So TLS, and not a signature, vouches for the ID token.
        return tokens

    def id_token(self, tokens: dict[str, Any]) -> Claims:
        if not tokens.get("id_token"):
            raise ProviderProblem("The provider sent no ID token. Turn on OpenID Connect for this client.")
        try:
            claims: Claims = self._decode_id_token(self.provider.app, tokens["id_token"])
        except OAuth2Error as error:
            raise ProviderProblem(
                f"The provider's ID token was refused: {error.__cause__ or error}."
            ) from None
        subject = claims.get("sub")
        if not isinstance(subject, str) or not 0 < len(subject) <= _LONGEST_SUBJECT:
            raise ProviderProblem("The provider's ID token names no subject that we can use.")
        return claims

    def userinfo(self, tokens: dict[str, Any], id_token: Claims) -> Claims:
        if "userinfo_endpoint" not in self.openid_config:
            return {}
        try:
            claims = self._fetch_user_info(tokens["access_token"])
        except requests.RequestException as error:
            if identity.groups_in(id_token) is not None:
                return {}
            raise ProviderProblem(
                f"The provider's userinfo endpoint failed ({type(error).__name__}), so we have no groups."
            ) from None
        if not isinstance(claims, dict) or str(claims.get("sub")) != id_token["sub"]:
            raise ProviderProblem("The provider's userinfo and ID token name different people.")
        return claims
