"""One error, in the form that its reader can use: a page, a line for htmx to announce, or JSON."""

import logging
import sys
import uuid

from django.conf import settings
from django.core.exceptions import DisallowedHost
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from consents.services.revocations import PerhapsRecorded
from consents.theming.words import say

from . import problems
from .context import is_for_programs, is_htmx, is_outside_base_path, own_path, site
from .responses import plain

logger = logging.getLogger(__name__)

_NAMES = {
    400: "invalid_request",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "ambiguous_arrangement_id",
    413: "too_large",
    429: "too_many_requests",
    500: "internal_error",
    503: "unavailable",
}
_REVOKING_ROUTES = ("confirm", "revoke", "revoke_all")


class NotTheirConsent(Http404):
    """Somebody else's consent, or none at all. The answer never says which."""


def as_json(status: int, message: str, headers: dict[str, str] | None = None, name: str = "") -> JsonResponse:
    name = name or _NAMES[status]
    error_id = f"err_{uuid.uuid4().hex}"
    logger.info("Answered %s", name, extra={"error_id": error_id})
    body = {"id": error_id, "name": name, "message": message}
    return JsonResponse(body, status=status, headers=headers)


def show(request: HttpRequest, known: problems.Problem, **values: object) -> HttpResponse:
    advice = (is_for_programs(request) and known.for_programs) or known.advice
    return problem(request, known.status, say(known.title), say(advice, **known.values, **values))


def problem(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    """For words that are final. What a consumer can read goes in `problems`."""
    if is_for_programs(request):
        return as_json(status, f"{title}. {advice}")
    if is_htmx(request):
        # Shown beside a button. It joins an error's title and its advice into one line.
        return plain(say("{title}. {advice}", title=title, advice=advice), status)
    # Without the request, so that this works when the session or the database does not.
    context = site(request) | {
        "title": title,
        "advice": advice,
        "in_console": own_path(request).startswith("/staff/"),
    }
    if status >= 500:  # The banner would wait for the database a second time.
        del context["is_a_copy"]
    return HttpResponse(render_to_string("problem.html", context), status=status)


def not_recorded(request: HttpRequest) -> HttpResponse:
    """For a revocation whose transaction failed, in the `except` block."""
    logger.exception("A revocation could not be recorded")
    if isinstance(sys.exception(), PerhapsRecorded):
        return show(request, problems.PERHAPS_RECORDED)
    return show(request, problems.NOT_RECORDED)


def no_such_page_of_log(request: HttpRequest) -> HttpResponse:
    return show(request, problems.NO_SUCH_PAGE_OF_LOG)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        logger.warning(
            "A page was asked for under another host name than that of CONSENTDASH_BASE_URL, %s. "
            "A proxy must pass the Host header on.",
            settings.BASE_URL,
        )
    return show(request, problems.UNREADABLE)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    if reason := str(exception):  # Only the console gives one.
        return problem(request, 403, problems.FORBIDDEN.title, reason)
    return show(request, problems.FORBIDDEN)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, NotTheirConsent):
        return _consent_not_found(request)
    if is_outside_base_path(request):
        advice = f"The dashboard is under {settings.BASE_PATH}/. A proxy must pass the path on unchanged."
        return problem(request, 404, "We could not find that", advice)
    if own_path(request).startswith(("/api/", "/v1/")) and not settings.API_KEYS:
        return as_json(404, "The API is off. Set CONSENTDASH_API_KEY to turn it on.")
    if own_path(request).startswith("/v1/"):
        return as_json(
            404,
            "This is consentdash, which stands in only for Fiskil's /v1/token and /v1/consent endpoints. "
            "Send other calls to Fiskil itself, with Fiskil's keys.",
        )
    return show(request, problems.NOT_FOUND)


def _consent_not_found(request: HttpRequest) -> HttpResponse:
    # Not for the other pages: their consent may well have been revoked earlier.
    is_revoking = request.resolver_match and request.resolver_match.url_name in _REVOKING_ROUTES
    return show(request, problems.NOT_THEIRS_TO_STOP if is_revoking else problems.NOT_THEIR_CONSENT)


def server_error(request: HttpRequest) -> HttpResponse:
    return show(request, problems.OUR_FAULT)
