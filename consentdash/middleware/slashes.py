"""No route for programs turns on a slash. A redirect would not do: many clients follow it with a GET."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import is_valid_path

from consents.views.context import PROGRAM_PATHS, is_outside_base_path, own_path
from consents.views.responses import Handler

# The host's code builds the sign-in address too.
_BUILT_BY_PROGRAMS = (*PROGRAM_PATHS, "/enter")


def forgive_slashes(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if route := _route_meant(request):
            request.path = request.path_info = route
        return get_response(request)

    return middleware


def _route_meant(request: HttpRequest) -> str:
    # Joining a base address that ends in a slash to a path gives two.
    path = "/" + own_path(request).lstrip("/")
    if not path.startswith(_BUILT_BY_PROGRAMS) or is_outside_base_path(request):
        return ""
    for spelling in (path, path.rstrip("/"), path.rstrip("/") + "/"):
        if is_valid_path(route := settings.BASE_PATH + spelling):
            return route
    return ""
