"""Middleware that holds for every route."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control

from consents.services.bulk import files
from consents.views import problems, uploads
from consents.views.errors import problem, show
from consents.views.responses import Handler


def never_store(get_response: Handler) -> Handler:
    """Everything is personal unless its view says otherwise."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Cache-Control", "no-store")
        # Cloudflare would hide email addresses behind a script, which never runs in what htmx fetches.
        # This also stops a proxy from compressing the page, so we do that ourselves.
        if response.get("Content-Type", "").startswith("text/html"):
            patch_cache_control(response, no_transform=True)
        return response

    return middleware


def refuse_bad_input(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        limit, length = settings.DATA_UPLOAD_MAX_MEMORY_SIZE, request.META.get("CONTENT_LENGTH") or "0"
        if length.isdecimal() and int(length) > limit:
            if not uploads.is_upload(request.method, request.path):
                return show(request, problems.TOO_LARGE)
            if int(length) > uploads.largest_upload():
                return problem(request, 413, "That file is too large", files.TOO_LARGE)
        # PostgreSQL cannot even compare such text.
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return show(request, problems.NULL_CHARACTER)
        return get_response(request)

    return middleware
