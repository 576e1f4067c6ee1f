"""Callers who try again if their connection is cut or they are answered 503, and only then."""

import sys
import threading
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import cycle

import requests

from tests.support.html import text
from tests.support.visitors import Visitor

PATIENCE_SECONDS = 180
LONGEST_PAUSE_SECONDS = 2

_latest = threading.local()


class Unavailable(Exception):
    """The product answered 503, with these words."""


class Client(Visitor):
    def __init__(self, url, signed_in_as=None):
        super().__init__(url)
        if signed_in_as:
            self.cookies = signed_in_as.cookies.copy()

    def request(self, method, path, **options):
        response = super().request(method, path, **options)
        _latest.response = response
        if response.status_code == 503:
            raise Unavailable(response.text)
        return response


@dataclass
class Try:
    began_at: datetime
    ending: str  # answered, cut off, 503, or "503, not recorded"


@dataclass
class Answer:
    shown: object = None
    at: datetime | None = None
    tries: list[Try] = field(default_factory=list)


def keep_trying(request, urls):
    """Calls `request` with each server's address in turn."""
    answer, give_up_at = Answer(), time.monotonic() + PATIENCE_SECONDS
    for url in cycle(urls):
        began_at, ending = datetime.now(UTC), "answered"
        try:
            answer.shown = request(url)
        except requests.RequestException:
            ending = "cut off"
        except Unavailable as words:
            ending = "503, not recorded" if "We could not record the request" in str(words) else "503"
        answer.tries.append(Try(began_at, ending))
        if ending == "answered" or time.monotonic() > give_up_at:
            break
        time.sleep(min(0.2 * len(answer.tries), LONGEST_PAUSE_SECONDS))
    answer.at = datetime.now(UTC)
    if answer.shown is None and ending == "answered":
        last = _latest.response
        print(
            f"Not accepted at {answer.at}: {last.status_code} {last.url} {text(last)[:600]}", file=sys.stderr
        )
    return answer
