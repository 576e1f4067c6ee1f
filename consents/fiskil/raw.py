"""Fiskil's replies before we read any meaning into them."""

import time
from itertools import chain
from typing import Any, NamedTuple

import requests

from .client import Client

MAX_PERMISSION_PAGES = 20


class Stamp(NamedTuple):
    date_header: str
    received_at: float  # By our clock.


class RawClient(Client):
    """For the probe, which reports the forms that `Client` smooths over."""

    last_stamp = Stamp("", 0)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._transport.session.hooks["response"].append(self._keep_stamp)

    def _keep_stamp(self, response: requests.Response, **options: Any) -> None:
        self.last_stamp = Stamp(response.headers.get("Date", ""), time.time())

    def consent_reply(self, query: dict[str, str]) -> Any:
        return self._call("consents", "GET", "/v1/consent", params=query)

    def permission_rows(self) -> list[Any]:
        """Fiskil's table of permission names and scopes."""
        return list(chain.from_iterable(self._pages("/v1/permissions", "permissions", MAX_PERMISSION_PAGES)))
