"""While the database is down, requests get 503 and a true account of what became of them."""

import sys
from collections.abc import Callable
from typing import Any

from django.contrib.sessions.exceptions import SessionInterrupted
from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse

from consents.views import errors, problems
from consents.views.responses import Handler

RETRY_AFTER_SECONDS = 30
_HAS_WRITTEN = "consentdash.has_written"


def note_writes(get_response: Handler) -> Handler:
    """A request that fails after it has written something must not be told that nothing was recorded."""

    def middleware(request: HttpRequest) -> HttpResponse:
        def watch(execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
            # Beforehand, because a write can take effect and its answer be lost.
            if str(sql).lstrip().upper().startswith(("INSERT", "UPDATE", "DELETE", "WITH")):
                request.META[_HAS_WRITTEN] = True
            return execute(sql, *arguments)

        if _only_reads(request):
            return get_response(request)
        with connection.execute_wrapper(watch):
            return get_response(request)

    return middleware


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's handler for any uncaught exception, whether from a view or from middleware."""
    return _unavailable(request) if _is_outage(sys.exception()) else errors.server_error(request)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django takes any failure to save a session for a sign-out in another tab, and so for a 400."""
    failed_update = exception.__context__ if isinstance(exception, SessionInterrupted) else None
    if failed_update and _is_outage(failed_update.__context__):
        return _unavailable(request)
    return errors.bad_request(request, exception)


def _is_outage(error: BaseException | None) -> bool:
    return isinstance(error, OperationalError | InterfaceError)


def _unavailable(request: HttpRequest) -> HttpResponse:
    if _only_reads(request):
        response = errors.show(request, problems.UNAVAILABLE)
    elif request.META.get(_HAS_WRITTEN):
        response = errors.show(request, problems.PERHAPS_RECORDED)
    else:
        response = errors.show(request, problems.NOT_RECORDED)
    response["Retry-After"] = str(RETRY_AFTER_SECONDS)
    return response


def _only_reads(request: HttpRequest) -> bool:
    return request.method in ("GET", "HEAD", "OPTIONS")
