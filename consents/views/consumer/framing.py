from typing import cast

from csp.decorators import csp_replace
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.views.decorators.clickjacking import xframe_options_exempt

from consents.views.context import is_embedded
from consents.views.responses import Handler


def allow_listed_origins(get_response: Handler) -> Handler:
    """Middleware, not a decorator, so that the frame's error pages can be framed too."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not (settings.EMBED_ORIGINS and is_embedded(request)):
            return get_response(request)
        framed = csp_replace({"frame-ancestors": settings.EMBED_ORIGINS})(xframe_options_exempt(get_response))
        return cast(HttpResponse, framed(request))

    return middleware
