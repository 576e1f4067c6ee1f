"""Shows the provider our client's secret, in whichever way it wants."""

import re
import secrets
from typing import Any, NamedTuple
from urllib.parse import quote

from django.conf import settings

from .calls import call
from .discovery import Document
from .errors import ProviderProblem

_IN_FORM, _IN_HEADER = "client_secret_post", "client_secret_basic"
_BAD_CODE = "invalid_grant"
_CHECK_THE_CLIENT = "Check CONSENTDASH_OIDC_CLIENT_ID and CONSENTDASH_OIDC_CLIENT_SECRET."


class _Answer(NamedTuple):
    status: int
    content: dict[str, Any]

    @property
    def error(self) -> str:
        """Only the code, because the rest could repeat our secret. Okta sometimes calls it errorCode."""
        code = str(self.content.get("error") or self.content.get("errorCode") or "")
        return code if re.fullmatch(r"\w{1,40}", code, re.ASCII) else f"status {self.status}"

    @property
    def may_refuse_the_client(self) -> bool:
        return self.status in (400, 401, 403) and self.error != _BAD_CODE

    def as_problem(self) -> ProviderProblem:
        remedy = _CHECK_THE_CLIENT if self.may_refuse_the_client else "Try again."
        return ProviderProblem(f"The provider would not finish the sign-in ({self.error}). {remedy}")


def redeem(document: Document, code: str, verifier: str, redirect_url: str) -> dict[str, Any]:
    answer = _ask(document, _form(code, verifier, redirect_url))
    if answer.status != 200 or "error" in answer.content:
        raise answer.as_problem()
    return answer.content


def prove_client(document: Document, redirect_url: str) -> bool:
    """Raises ProviderProblem if the client is refused. False if the provider will not show either way."""
    form = _form("made-up", "0" * 43, redirect_url)
    answer = _ask(document, form)
    if answer.error != _BAD_CODE or answer.status >= 500:
        raise answer.as_problem()
    # Entra looks at the code first, and so says the same to any secret.
    if _post(document, form, _ways(document)[0], secrets.token_hex(16)).may_refuse_the_client:
        return True
    answer = _ask(
        document, {"grant_type": "client_credentials", "scope": f"{settings.OIDC_CLIENT_ID}/.default"}
    )
    if answer.error == "invalid_client":
        raise answer.as_problem()
    return answer.status == 200


def _form(code: str, verifier: str, redirect_url: str) -> dict[str, str]:
    return {
        "grant_type": "authorization_code",
        "code": code,
        "code_verifier": verifier,
        "redirect_uri": redirect_url,
    }


def _ask(document: Document, form: dict[str, str]) -> _Answer:
    """A client may be registered for one way only, and discovery does not say which."""
    answers = []
    for way in _ways(document):
        answers.append(_post(document, form, way, settings.OIDC_CLIENT_SECRET))
        if not answers[-1].may_refuse_the_client:
            return answers[-1]
    return answers[0]


def _ways(document: Document) -> list[str]:
    offered = document.get("token_endpoint_auth_methods_supported") or [_IN_FORM]
    return [_IN_FORM, _IN_HEADER] if _IN_FORM in offered else [_IN_HEADER, _IN_FORM]


def _post(document: Document, form: dict[str, str], way: str, secret: str) -> _Answer:
    options: dict[str, Any] = {"data": form | {"client_id": settings.OIDC_CLIENT_ID, "client_secret": secret}}
    if way == _IN_HEADER:
        options = {"data": form, "auth": (quote(settings.OIDC_CLIENT_ID, safe=""), quote(secret, safe=""))}
    headers = {"Accept": "application/json"}
    url = document["token_endpoint"]
    return _Answer(*call("The provider's token endpoint", url, "POST", headers=headers, **options))
