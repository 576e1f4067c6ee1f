"""What every API route shares: the key, the method, and reading parameters."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.csrf import csrf_exempt

from consents.audit import Actor
from consents.fiskil.fields import is_id
from consents.models import Channel
from consents.views.context import client_address, own_path
from consents.views.errors import as_json
from consents.views.keys import has_api_token, has_key
from consents.views.responses import View


class BadParameter(Exception):
    pass


def endpoint(method: str) -> Callable[[View], View]:
    """For a view that needs the API key, or a token issued for it."""
    return lambda view: open_endpoint(method)(_needs_key(view))


def open_endpoint(method: str) -> Callable[[View], View]:
    """For a view that checks its caller itself."""

    def decorate(view: View) -> View:
        @csrf_exempt
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            if not settings.API_KEYS:
                raise Http404
            if request.method != method:
                return as_json(405, f"Use {method} here.", {"Allow": method})
            try:
                return view(request, **arguments)
            except BadParameter as error:
                return as_json(400, str(error))

        return guarded

    return decorate


def _needs_key(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        if has_key(request, settings.API_KEYS) or has_api_token(request, settings.API_KEYS):
            return view(request, **arguments)
        message = "Send Authorization: Bearer <CONSENTDASH_API_KEY>, or an unexpired token from /v1/token."
        return as_json(401, message, {"WWW-Authenticate": "Bearer"})

    return guarded


def is_fiskils_path(request: HttpRequest) -> bool:
    """Under /v1/ we keep Fiskil's defaults; under /api/v1/, our own."""
    return own_path(request).startswith("/v1/")


def parameter(request: HttpRequest, name: str) -> str | None:
    if len(request.GET.getlist(name)) > 1:
        raise BadParameter(f"{name} must be given once.")
    return request.GET.get(name)


def id_parameter(request: HttpRequest, name: str) -> str:
    """Blank only when absent: an empty id is a bug in the caller, and must not mean everybody."""
    value = parameter(request, name)
    if value is not None and not is_id(value):
        raise BadParameter(f"{name} must not be empty or over 800 bytes. Leave it out to match all.")
    return value or ""


def flag_parameter(request: HttpRequest, name: str) -> bool | None:
    if (value := parameter(request, name)) is None:
        return None
    if value.strip().lower() not in ("true", "false"):
        raise BadParameter(f"{name} must be true or false.")
    return value.strip().lower() == "true"


def the_host(request: HttpRequest) -> Actor:
    return Actor("host", "api", Channel.API.value, client_address(request))
