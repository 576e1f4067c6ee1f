"""Webhooks come in bursts, so each must cost little, and none may slow a person down."""

import threading

from django.http import HttpRequest, HttpResponse
from django.urls import resolve

from consents.views.context import own_path
from consents.views.responses import Handler

LONGEST_WAIT_SECONDS = 0.05  # Enough for a page. A request that is slower is waiting, not working.


def let_people_go_first(get_response: Handler) -> Handler:
    """A process runs one thread at a time, so in a burst a person's request would crawl."""
    others: set[HttpRequest] = set()
    one_ended = threading.Condition()

    def middleware(request: HttpRequest) -> HttpResponse:
        if _is_webhook(request):
            with one_ended:
                one_ended.wait_for(lambda: not others, LONGEST_WAIT_SECONDS)
            return get_response(request)
        others.add(request)
        try:
            return get_response(request)
        finally:
            with one_ended:
                others.remove(request)
                one_ended.notify_all()

    return middleware


def answer_early(get_response: Handler) -> Handler:
    """Skips the middleware for sessions and forms, which a webhook has no use for."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not _is_webhook(request):
            return get_response(request)
        request.resolver_match = resolve(request.path_info)
        response: HttpResponse = request.resolver_match.func(request)
        return response

    return middleware


def _is_webhook(request: HttpRequest) -> bool:
    return own_path(request) == "/webhooks/fiskil/"
