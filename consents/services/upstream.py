"""The way to Fiskil. Calls that a person waits for have a deadline and a cap."""

import contextvars
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import TypeVar

from django.conf import settings

from ..fiskil import Client, Unavailable
from . import call_statistics

T = TypeVar("T")
# A `time.monotonic()` value while a person waits; None in the worker and commands.
Deadline = float | None

PATIENCE = 4.5  # Leaves half a second of a person's five for our own work.
MAX_WAITING = 6  # Fewer than a web process has threads, so that pages are always served.
STALLED_AFTER = 1.0

_client_lock = threading.Lock()
_client_for = cache(Client)
_room = threading.Condition()
_started: list[float] = []


def client() -> Client:
    with _client_lock:
        return _client_for(
            settings.FISKIL_BASE_URL,
            settings.FISKIL_CLIENT_ID,
            settings.FISKIL_CLIENT_SECRET,
            settings.FISKIL_API_VERSION,
            settings.FISKIL_TIMEOUT_SECONDS,
            call_statistics.observe,
        )


def deadline() -> float:
    return time.monotonic() + PATIENCE


def halfway_to(until: Deadline) -> Deadline:
    return None if until is None else (time.monotonic() + until) / 2


def ask(call: Callable[[Client], T], until: Deadline = None) -> T:
    if until is None:
        return call(client())
    started = _take_place(until)
    answer: Future[T] = Future()

    # Socket timeouts cannot bound a whole exchange, so the call runs where it can be walked away from.
    def run() -> None:
        try:
            answer.set_result(call(client()))
        except Exception as error:
            answer.set_exception(error)
        finally:
            with _room:
                _started.remove(started)
                _room.notify()

    threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
    try:
        return answer.result(until - time.monotonic())
    except TimeoutError:
        raise Unavailable("Fiskil did not answer in time") from None


def _take_place(until: float) -> float:
    """Queues behind calls that are moving, and fails at once behind calls that have stalled."""
    with _room:
        while len(_started) >= MAX_WAITING:
            wait = min(until, _started[0] + STALLED_AFTER) - time.monotonic()
            if wait <= 0:
                raise Unavailable("Too many calls are already waiting for Fiskil")
            _room.wait(wait)
        if (now := time.monotonic()) >= until:
            raise Unavailable("Fiskil did not answer in time")
        _started.append(now)
        return now
