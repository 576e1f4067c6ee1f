"""Finds the provider's URLs, from the document that it publishes."""

from typing import Any
from urllib.parse import urlsplit

from django.conf import settings

from .calls import call
from .errors import ProviderProblem

Document = dict[str, Any]

_REMEDY = "Check CONSENTDASH_OIDC_ISSUER and the network."
_NEEDED = ("authorization_endpoint", "token_endpoint", "jwks_uri")


def discover() -> Document:
    document = _fetch(f"{settings.OIDC_ISSUER}/.well-known/openid-configuration")
    issuer = str(document["issuer"])
    if "{tenantid}" in issuer:
        raise ProviderProblem(
            "This is Microsoft's address for every tenant. Set CONSENTDASH_OIDC_ISSUER to your own tenant's "
            "address: put your Directory (tenant) ID in place of “common” or “organizations”."
        )
    if issuer.rstrip("/") != settings.OIDC_ISSUER:
        raise ProviderProblem(f"The provider calls itself {issuer}. Set CONSENTDASH_OIDC_ISSUER to that.")
    # Only a provider on loopback may go without TLS.
    schemes = ("https", urlsplit(settings.OIDC_ISSUER).scheme)
    for name in (*_NEEDED, "userinfo_endpoint"):
        if name in document and str(document[name]).partition(":")[0] not in schemes:
            raise ProviderProblem(f"The provider's {name} is not https. Check the provider's own proxy.")
    return document


def _fetch(url: str) -> Document:
    try:
        status, document = call(url, url)
    except ProviderProblem as problem:
        raise ProviderProblem(f"{problem} {_REMEDY}") from None
    if status >= 400:
        raise ProviderProblem(f"{url} answered {status}. {_REMEDY}")
    if not {"issuer", *_NEEDED} <= document.keys():
        raise ProviderProblem(f"{url} does not describe an OpenID provider. {_REMEDY}")
    return document
