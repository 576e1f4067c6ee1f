"""Fiskil's replies before we read any meaning into them."""

from itertools import chain
from typing import Any

from .client import Client

MAX_PERMISSION_PAGES = 20


class RawClient(Client):
    """For the probe, which reports the forms that `Client` smooths over."""

    def consent_reply(self, query: dict[str, str]) -> Any:
        return self._call("consents", "GET", "/v1/consent", params=query)

    def permission_rows(self) -> list[Any]:
        """Fiskil's table of permission names and scopes."""
        return list(chain.from_iterable(self._pages("/v1/permissions", "permissions", MAX_PERMISSION_PAGES)))
