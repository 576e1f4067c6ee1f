"""The way to Fiskil. Every call is counted, and one that a person waits for has a deadline and a cap."""

import contextvars
import logging
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from django.conf import settings
from django.db import DatabaseError, transaction
from django.db.models import F

from consents import clock
from consents.fiskil import Client, FiskilError, Unavailable
from consents.models import FiskilCalls

logger = logging.getLogger(__name__)

T = TypeVar("T")
# A `time.monotonic()` value while a person waits; None in the worker and commands.
Deadline = float | None

PATIENCE = 4.5  # Leaves half a second of a person's five for our own work.
MAX_WAITING = 6  # Fewer than a web process has threads, so that pages are always served.
STALLED_AFTER = 1.0
BUCKETS = ("0.05", "0.1", "0.25", "0.5", "1", "2.5", "5", "10", "+Inf")

_client_lock = threading.Lock()
_client_for = cache(Client)
_room = threading.Condition()
_started: list[float] = []
_unsaved: deque[tuple[str, str, float]] = deque(maxlen=10_000)


def client() -> Client:
    with _client_lock:
        return _client_for(
            settings.FISKIL_BASE_URL,
            settings.FISKIL_CLIENT_ID,
            settings.FISKIL_CLIENT_SECRET,
            settings.FISKIL_API_VERSION,
            settings.FISKIL_TIMEOUT_SECONDS,
            observe,
            clock.hear,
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


def check_clock(until: Deadline) -> bool:
    """Whether Fiskil answered. If it gave a `Date`, `clock` now knows how far out ours is."""
    try:
        ask(Client.ask_the_time, until)
    except FiskilError:
        return False
    return True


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


def observe(operation: str, outcome: str, seconds: float) -> None:
    _unsaved.append((operation, outcome, seconds))


def flush(**signal: Any) -> None:
    """Saves the counts in the database, so that /metrics is right across processes and machines."""
    buckets = defaultdict(list)
    with suppress(IndexError):
        while True:
            operation, outcome, seconds = _unsaved.popleft()
            within = next(bucket for bucket in BUCKETS if seconds <= float(bucket))
            buckets[operation, outcome, within].append(seconds)
    if not buckets:
        return
    try:
        with transaction.atomic():
            for (operation, outcome, within), timings in sorted(buckets.items()):
                key: dict[str, Any] = {"operation": operation, "outcome": outcome, "within_seconds": within}
                add = {"count": F("count") + len(timings), "seconds": F("seconds") + sum(timings)}
                if not FiskilCalls.objects.filter(**key).update(**add):
                    FiskilCalls.objects.get_or_create(**key)
                    FiskilCalls.objects.filter(**key).update(**add)
    except DatabaseError:
        logger.warning("Could not save the statistics of calls to Fiskil")
