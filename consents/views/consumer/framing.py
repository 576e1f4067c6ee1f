from django.conf import settings
from django.http import HttpRequest, HttpResponse

from consents.views.context import is_embedded
from consents.views.responses import Handler


def allow_listed_origins(get_response: Handler) -> Handler:
    """Middleware, not a decorator, so that the frame's error pages can be framed too."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if settings.EMBED_ORIGINS and is_embedded(request):
            # What django-csp's `csp_replace` and Django's `xframe_options_exempt` would set.
            vars(response).update(
                _csp_replace={"frame-ancestors": settings.EMBED_ORIGINS}, xframe_options_exempt=True
            )
        return response

    return middleware
