"""One HTTP exchange with Fiskil: bounded in time, size and retries."""

import json
import math
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, Self

import requests
from requests.adapters import HTTPAdapter
from requests.auth import HTTPBasicAuth
from requests.utils import get_auth_from_url
from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError, ReadTimeoutError
from urllib3.util import Retry

from .errors import FiskilError, NotFound, Refused, TooLarge, Unavailable, Unreadable
from .fields import text

MAX_REPLY_BYTES = 16 * 1024 * 1024
LONGEST_INLINE_WAIT = 1

TimeListener = Callable[[datetime], None]

# When this thread's call must stop retrying, by `time.monotonic`. It cannot be kept on the Retry object,
# because all threads share that.
_retry_until: ContextVar[float] = ContextVar("retry_until", default=math.inf)


def retry_after_seconds(header: str | None) -> float:
    with suppress(InvalidHeader):
        return Retry().parse_retry_after(header or "0")
    return 0


def without_netrc(target_url: str) -> Callable[[requests.PreparedRequest], requests.PreparedRequest]:
    """An `auth` for requests that sends only the credentials in the address, if there are any.

    Given no `auth`, requests takes one from ~/.netrc, which then replaces our Authorization header.
    Turning off `trust_env` would stop that too, but would also lose the operator's proxy and CA settings.
    """
    user, password = get_auth_from_url(target_url)
    return HTTPBasicAuth(user, password) if user or password else lambda request: request


class QuickRetry(Retry):
    """Repeats only what failed quickly. Long waits belong to the worker's schedule."""

    def increment(self, *args: Any, **kwargs: Any) -> Self:
        if isinstance(error := kwargs.get("error"), ReadTimeoutError):
            raise error
        response = kwargs.get("response")
        asks_for_long_wait = response and self.get_retry_after(response) > LONGEST_INLINE_WAIT
        # One limit covers every slow failure: connecting, a proxy, or sending.
        if asks_for_long_wait or time.monotonic() >= _retry_until.get():
            raise MaxRetryError(kwargs["_pool"], "", error)
        return super().increment(*args, **kwargs)

    def get_retry_after(self, response: Any) -> float:
        return retry_after_seconds(response.headers.get("Retry-After"))


class Transport:
    def __init__(
        self, base_url: str, version: str, timeout: float, hear_time: TimeListener = lambda time: None
    ) -> None:
        self.hear_time = hear_time
        self.base_url = base_url
        self.timeout = timeout
        # Every call is safe to repeat: a spare token or auth session simply goes unused.
        retry = QuickRetry(
            total=2,
            allowed_methods=None,
            status_forcelist=(429, 500, 502, 503, 504),
            backoff_factor=0.1,
            backoff_jitter=0.1,
            raise_on_status=False,
        )
        self.session = requests.Session()
        self.session.auth = without_netrc(base_url)
        self.session.mount(base_url, HTTPAdapter(max_retries=retry, pool_maxsize=32))
        self.session.headers.update({"Accept": "application/json", "X-Fiskil-Version": version})

    def send(self, method: str, path: str, **options: Any) -> Any:
        """The reply's JSON; None for a DELETE, whose body means nothing."""
        _retry_until.set(time.monotonic() + self.timeout)
        try:
            with self.session.request(
                method,
                self.base_url + path,
                timeout=self.timeout,
                stream=True,
                allow_redirects=False,
                **options,
            ) as response:
                if sent_at := _date_of(response):
                    self.hear_time(sent_at)
                body = self._read(response)
        except (requests.Timeout, ReadTimeoutError):
            raise Unavailable("Fiskil did not answer in time") from None
        except (requests.RequestException, HTTPError) as error:
            # The library's own message holds the address, which can hold an email.
            raise Unavailable(f"Fiskil could not be reached ({type(error).__name__})") from None
        if response.status_code >= 300:
            raise _error_for(response, body)
        if method != "DELETE":
            return _parse(body)
        if "html" in response.headers.get("Content-Type", "") and body:  # Such as a proxy's maintenance page.
            raise Unreadable("Fiskil's reply was a web page")
        return None

    def _read(self, response: requests.Response) -> bytearray:
        deadline = time.monotonic() + 3 * self.timeout
        body = bytearray()
        while chunk := response.raw.read1(65536, decode_content=True):
            body += chunk
            if len(body) > MAX_REPLY_BYTES:
                raise TooLarge(f"Fiskil's reply was over the limit of {MAX_REPLY_BYTES >> 20} MB")
            if time.monotonic() > deadline:
                raise requests.Timeout
        return body


def _date_of(response: requests.Response) -> datetime | None:
    if response.status_code >= 500:  # That may be some gateway's page, with its own clock.
        return None
    try:
        sent_at = parsedate_to_datetime(response.headers.get("Date", ""))
    except (ValueError, OverflowError):
        return None
    return sent_at if sent_at.tzinfo else sent_at.replace(tzinfo=UTC)


def _parse(body: bytearray) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise Unreadable("Fiskil's reply was not JSON") from None


def _error_details(body: bytearray) -> dict[str, Any]:
    try:
        details = _parse(body)
    except Unreadable:
        return {}
    return details if isinstance(details, dict) else {}


def _kind_of_error(status: int) -> type[FiskilError]:
    if status >= 500 or status in (408, 429):
        return Unavailable
    return NotFound if status == 404 else Refused


def _error_for(response: requests.Response, body: bytearray) -> FiskilError:
    details = _error_details(body)
    status, name = response.status_code, text(details.get("name"))
    kind = _kind_of_error(status)
    return kind(
        f"Fiskil answered {status} {name}".strip(),
        status=status,
        name=name,
        error_id=text(details.get("id")),
        retry_after=retry_after_seconds(response.headers.get("Retry-After")),
    )
