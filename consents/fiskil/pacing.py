"""Reads a long list slowly enough to leave room in Fiskil's rate limit, and waits out a bad moment."""

import time
from collections.abc import Callable
from typing import Any

from .errors import Unavailable

TRIES_FOR_A_PAGE = 12
TRIES_FOR_THE_FIRST_PAGE = 3
LONGEST_WAIT = 120
LONGEST_PAUSE = 5.0
EASING = 0.98  # After a 429 the pause shrinks by this much with each page, so one bad moment is forgotten.


class Pacer:
    """For one reading of one list."""

    def __init__(self) -> None:
        self.pages_read = 0
        self.last_call_seconds = self.last_call_ended = 0.0
        self.pause_for_limit = 0.0

    def fetch(self, call: Callable[[], Any]) -> Any:
        if self.pages_read:
            # As long as the call took, up to a limit, to leave room for other calls.
            pause = min(max(self.last_call_seconds, self.pause_for_limit), LONGEST_PAUSE)
            time.sleep(max(self.last_call_ended + pause - time.monotonic(), 0))
        failures = 0
        while True:
            started = time.monotonic()
            try:
                page = call()
            except Unavailable as error:
                failures += 1
                self._wait_or_raise(error, failures)
            else:
                self.last_call_ended = time.monotonic()
                self.last_call_seconds = self.last_call_ended - started
                self.pause_for_limit *= EASING
                self.pages_read += 1
                return page

    def _wait_or_raise(self, error: Unavailable, failures: int) -> None:
        is_rate_limit = error.status == 429
        most_tries = TRIES_FOR_A_PAGE
        if not self.pages_read:  # Starting again later loses nothing.
            most_tries = TRIES_FOR_THE_FIRST_PAGE if is_rate_limit else 1
        if failures >= most_tries or error.retry_after > LONGEST_WAIT:
            raise error
        if is_rate_limit:
            self.pause_for_limit = min(max(2 * self.pause_for_limit, 1.0), LONGEST_PAUSE)
        time.sleep(min(max(error.retry_after, 2 ** (failures - 1)), LONGEST_WAIT))
