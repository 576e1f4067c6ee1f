import re
import threading
import time
from collections.abc import Callable
from typing import Any

from .errors import Unavailable, Unreadable

DEFAULT_LIFETIME = 900


class TokenCache:
    """One access token a process, renewed by one thread while the others wait."""

    def __init__(self, fetch: Callable[[], Any], wait: float) -> None:
        self._fetch = fetch
        self._wait = wait
        self._lock = threading.Lock()
        self._token = ""
        self._renew_at = 0.0

    def get(self, *, rejected: str = "") -> str:
        if not self._lock.acquire(timeout=self._wait):
            raise Unavailable("Fiskil did not issue a token in time")
        try:
            if self._token == rejected or time.time() >= self._renew_at:
                self._renew()
            return self._token
        finally:
            self._lock.release()

    def _renew(self) -> None:
        reply = self._fetch()
        token = reply.get("token") if isinstance(reply, dict) else None
        if not isinstance(token, str) or not re.fullmatch(r"[!-~]+", token):
            raise Unreadable("Fiskil's reply held no token")
        lifetime = reply.get("expires_in")
        if not isinstance(lifetime, int | float) or lifetime <= 0:
            lifetime = DEFAULT_LIFETIME
        self._token, self._renew_at = token, time.time() + 0.9 * lifetime
