from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest
from django_htmx.middleware import HtmxDetails

PROGRAM_PATHS = ("/api/", "/v1/", "/webhooks/")
DARK_MEDIA = {"auto": "screen and (prefers-color-scheme: dark)", "light": "not all", "dark": "screen"}


def is_htmx(request: HttpRequest) -> bool:
    # Not django-htmx's middleware: an error page can be needed before it would have run.
    return bool(HtmxDetails(request))


def own_path(request: HttpRequest) -> str:
    """The request's path within the dashboard, such as "/staff/". Test this, never `request.path`."""
    if is_outside_base_path(request):
        return request.path_info
    return request.path_info.removeprefix(settings.BASE_PATH)


def is_outside_base_path(request: HttpRequest) -> bool:
    """True of a probe that skips the proxy, and of anything from a proxy that strips the path."""
    return not request.path_info.startswith(settings.BASE_PATH + "/")


def is_embedded(request: HttpRequest) -> bool:
    return own_path(request).startswith("/embed/")


def is_for_programs(request: HttpRequest) -> bool:
    return own_path(request).startswith(PROGRAM_PATHS)


def client_address(request: HttpRequest) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))


def bearer_token(request: HttpRequest) -> str:
    scheme, _, token = request.headers.get("Authorization", "").strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def is_a_copy() -> bool:
    from consents.models import Pause  # This module is loaded with the settings, before the models.

    try:
        return Pause.is_on(Pause.Cause.MOVED)
    except DatabaseError:
        return False


def site(request: HttpRequest) -> dict[str, Any]:
    return {
        "site": settings,
        "is_a_copy": is_a_copy,
        "embedded": is_embedded(request),
        "dark_media": DARK_MEDIA[settings.THEME_MODE],
        "theme_query": urlencode({name: value for name, value in settings.THEME.items() if value}),
    }
