"""A process runs one thread at a time, so in a burst of webhooks a person's request would crawl."""

import threading

from django.http import HttpRequest, HttpResponse

from consents.views.context import own_path
from consents.views.responses import Handler

LONGEST_WAIT_SECONDS = 0.05  # Enough for a page. A request that is slower is waiting, not working.


def let_people_go_first(get_response: Handler) -> Handler:
    others: set[HttpRequest] = set()
    one_ended = threading.Condition()

    def middleware(request: HttpRequest) -> HttpResponse:
        if own_path(request).startswith("/webhooks/"):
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
