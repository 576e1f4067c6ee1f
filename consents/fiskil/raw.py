"""Fiskil's replies before we read any meaning into them."""

from itertools import chain
from typing import Any

from .client import MAX_PAGES_PER_END_USER, Client
from .errors import NotFound

MAX_PERMISSION_PAGES = 20


class RawClient(Client):
    """For the probe, which reports the forms that `Client` smooths over."""

    def rows_of(self, end_user_id: str) -> list[Any]:
        """Not yet checked to be that end user's."""
        pages = self._pages("/v1/consent", "consents", MAX_PAGES_PER_END_USER, end_user_id=end_user_id)
        try:
            return list(chain.from_iterable(pages))
        except NotFound as error:
            if error.name != "end_user_not_found":
                raise
            return []

    def consent_reply(self, query: dict[str, str]) -> Any:
        return self._call("consents", "GET", "/v1/consent", params=query)

    def permission_rows(self) -> list[Any]:
        """Fiskil's table of permission names and scopes."""
        return list(chain.from_iterable(self._pages("/v1/permissions", "permissions", MAX_PERMISSION_PAGES)))
