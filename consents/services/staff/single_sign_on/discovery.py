"""Finds the provider's addresses, from the document that it publishes."""

from typing import Any
from urllib.parse import urlsplit

import requests
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.conf import settings

from consents.fiskil.transport import without_netrc

from .errors import ProviderProblem

_REMEDY = "Check CONSENTDASH_OIDC_ISSUER and the network."


class Connections(DefaultSocialAccountAdapter):  # type: ignore[misc]
    """allauth makes every call to the provider through this."""

    def get_requests_session(self) -> requests.Session:
        session: requests.Session = super().get_requests_session()
        session.auth = without_netrc(settings.OIDC_ISSUER)
        return session


def discover() -> dict[str, Any]:
    document = _fetch(f"{settings.OIDC_ISSUER}/.well-known/openid-configuration")
    if str(document["issuer"]).rstrip("/") != settings.OIDC_ISSUER:
        raise ProviderProblem(
            f"The provider calls itself {document['issuer']}. Set CONSENTDASH_OIDC_ISSUER to that."
        )
    # It is TLS that proves the ID token came from the provider. Only a provider on loopback may go without.
    schemes = ("https", urlsplit(settings.OIDC_ISSUER).scheme)
    for name in ("authorization_endpoint", "token_endpoint", "userinfo_endpoint"):
        if name in document and str(document[name]).partition(":")[0] not in schemes:
            raise ProviderProblem(f"The provider's {name} is not https. Check the provider's own proxy.")
    return document


def _fetch(url: str) -> dict[str, Any]:
    try:
        with Connections().get_requests_session() as session:
            response = session.get(url)
    except requests.RequestException as error:
        raise ProviderProblem(f"{url} could not be reached ({type(error).__name__}). {_REMEDY}") from None
    if not response.ok:
        raise ProviderProblem(f"{url} answered {response.status_code}. {_REMEDY}")
    try:
        document = response.json()
    except ValueError:
        document = None
    needed = {"issuer", "authorization_endpoint", "token_endpoint", "jwks_uri"}
    if not isinstance(document, dict) or not needed <= document.keys():
        raise ProviderProblem(f"{url} does not describe an OpenID provider. {_REMEDY}")
    return document
