"""Every question that the probe puts to Fiskil without changing anything."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from django.conf import settings

from consents.fiskil import FiskilError, Listing, WireEndUser
from consents.fiskil.raw import RawClient, Stamp
from consents.fiskil.wire import owner_of, read_listing, read_page

from .redaction import Redactor

T = TypeVar("T")

WHOLE_LIST_PAGES = 3


@dataclass(frozen=True)
class Page:
    reply: Any
    rows: list[Any]
    cursor: str


@dataclass(frozen=True)
class Survey:
    """Fiskil's answers. Where a call failed, its error takes the answer's place."""

    listing: Listing
    rows: list[Any]  # The end user's, unparsed, with any that name nobody.
    strangers_rows: int  # Other people's rows in the same reply.
    stamp: Stamp  # Of that reply.
    end_user: WireEndUser | FiskilError | None
    whole_list: list[list[Any]] | FiskilError  # Its first pages.
    default_page: Page | FiskilError
    pages_of_one: list[Page] | FiskilError
    unknown_end_user: Page | FiskilError
    permissions: list[Any] | FiskilError
    everybody: list[WireEndUser] | FiskilError  # The first page of end users.
    bad_keys: Page | FiskilError
    rate_limit: FiskilError | None
    redactor: Redactor

    @property
    def is_nobody(self) -> bool:
        return self.end_user is None and not self.rows


def connect(client_id: str = "", client_secret: str = "") -> RawClient:
    """Unlike the shared client, this one does not count its calls in the database."""
    return RawClient(
        settings.FISKIL_BASE_URL,
        client_id or settings.FISKIL_CLIENT_ID,
        client_secret or settings.FISKIL_CLIENT_SECRET,
        settings.FISKIL_API_VERSION,
        settings.FISKIL_TIMEOUT_SECONDS,
    )


def take(fiskil: RawClient, end_user_id: str) -> Survey:
    """Raises FiskilError only if the end user's own list cannot be read."""
    listed = fiskil.rows_of(end_user_id)
    stamp = fiskil.last_stamp
    rows = [row for row in listed if owner_of(row) in ("", end_user_id)]
    calls = _Calls()
    end_user = calls.attempt(lambda: fiskil.end_user(end_user_id))
    whole_list = calls.attempt(lambda: list(islice(fiskil.all_consent_pages(), WHOLE_LIST_PAGES)))
    # Paging shows best on the longest list that can be had.
    has_whole_list = isinstance(whole_list, list) and any(whole_list)
    longest = {} if has_whole_list else {"end_user_id": end_user_id}
    made_up = str(uuid.uuid4())
    contact = [end_user.email, *end_user.name.split()] if isinstance(end_user, WireEndUser) else []
    keys = [settings.FISKIL_CLIENT_ID, settings.FISKIL_CLIENT_SECRET]
    return Survey(
        listing=read_listing(end_user_id, rows),
        rows=rows,
        strangers_rows=len(listed) - len(rows),
        stamp=stamp,
        end_user=end_user,
        whole_list=whole_list,
        default_page=calls.attempt(lambda: _page(fiskil, longest)),
        pages_of_one=calls.attempt(lambda: _first_two_pages(fiskil, longest | {"page[size]": "1"})),
        unknown_end_user=calls.attempt(lambda: _page(fiskil, {"end_user_id": made_up})),
        permissions=calls.attempt(fiskil.permission_rows),
        everybody=calls.attempt(lambda: next(fiskil.all_end_user_pages())),
        # The key's id is made up too, so that a failed attempt never counts against the real key.
        bad_keys=calls.attempt(lambda: _page(connect(made_up, made_up), {"end_user_id": made_up})),
        rate_limit=calls.rate_limit,
        redactor=Redactor(end_user_id, listed, contact, keys),
    )


class _Calls:
    """Carries on after a failure, but asks nothing more once Fiskil has said to slow down."""

    rate_limit: FiskilError | None = None

    def attempt(self, call: Callable[[], T]) -> T | FiskilError:
        if self.rate_limit:
            return self.rate_limit
        try:
            return call()
        except FiskilError as error:
            if error.status == 429:
                self.rate_limit = error
            return error


def _page(fiskil: RawClient, query: dict[str, str]) -> Page:
    reply = fiskil.consent_reply(query)
    return Page(reply, *read_page(reply, "consents"))


def _first_two_pages(fiskil: RawClient, query: dict[str, str]) -> list[Page]:
    first = _page(fiskil, query)
    return [first, _page(fiskil, query | {"page[after]": first.cursor})] if first.cursor else [first]
