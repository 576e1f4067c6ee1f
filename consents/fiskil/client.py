import logging
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, NamedTuple
from urllib.parse import quote

from .errors import FiskilError, NotFound, Refused, TooLarge, Unreadable
from .fields import text, web_url
from .pacing import Pacer
from .tokens import TokenCache
from .transport import TimeListener, Transport
from .wire import Listing, WireConsent, WireEndUser, owner_of, read_end_user, read_listing, read_page

logger = logging.getLogger(__name__)

PAGE_SIZE = 1000
MAX_PAGES_PER_END_USER = 200
MAX_PAGES = 200_000

Observer = Callable[[str, str, float], None]


class AuthSession(NamedTuple):
    id: str  # What Fiskil's support asks for.
    url: str


class Client:
    """Thread-safe. `observe` is told each call's operation, outcome and seconds.

    `hear_time` is told the `Date` of each reply that has one.
    """

    def __init__(
        self,
        base_url: str,
        client_id: str,
        client_secret: str,
        version: str = "v3",
        timeout: float = 10,
        observe: Observer = lambda *call: None,
        hear_time: TimeListener = lambda time: None,
    ) -> None:
        self._transport = Transport(base_url, version, timeout, hear_time)
        self._observe = observe
        # v1 and v2 have no link to a next page, so a page size would silently cut the list.
        self._page_options = {} if version in ("v1", "v2") else {"page[size]": str(PAGE_SIZE)}
        keys = {"client_id": client_id, "client_secret": client_secret}
        self._fetch_token = partial(self._send, "token", "POST", "/v1/token", json=keys)
        self._tokens = TokenCache(self._fetch_token, timeout)

    def ask_the_time(self) -> None:
        """The lightest call that there is, made for the `Date` of its reply."""
        self._fetch_token()

    def consents_of(self, end_user_id: str) -> Listing:
        return read_listing(end_user_id, self.rows_of(end_user_id))

    def rows_of(self, end_user_id: str) -> list[Any]:
        """Unparsed, and not yet checked to be that end user's."""
        if not end_user_id.strip():
            raise ValueError("An empty end user id would list everybody's consents")
        pages = self._pages("/v1/consent", "consents", MAX_PAGES_PER_END_USER, end_user_id=end_user_id)
        try:
            return list(chain.from_iterable(pages))
        except NotFound as error:
            if error.name != "end_user_not_found":
                raise
            return []

    def all_consent_pages(self, pacer: Pacer | None = None) -> Iterator[list[Any]]:
        """Every end user's rows, unparsed, a page at a time."""
        return self._pages("/v1/consent", "consents", MAX_PAGES, pacer)

    def first_consents(self, count: int) -> list[WireConsent]:
        """The readable rows at the start of everybody's list."""
        size = {"page[size]": str(count)} if self._page_options else {}
        rows, _ = read_page(self._call("consents", "GET", "/v1/consent", params=size), "consents")
        return [consent for row in rows[:count] for consent in read_listing(owner_of(row), [row]).consents]

    def revoke(self, arrangement_id: str) -> None:
        """Success proves nothing, because Fiskil answers 204 to any id. List again to see if it ended."""
        self._call("revoke", "DELETE", f"/v1/consent/{_segment(arrangement_id)}")

    def end_user(self, end_user_id: str) -> WireEndUser | None:
        try:
            found = read_end_user(self._call("end_users", "GET", f"/v1/end-users/{_segment(end_user_id)}"))
        except NotFound:
            return None
        return found if found.id == end_user_id else None

    def end_users_with(self, email: str) -> list[WireEndUser]:
        pages = self._pages("/v1/end-users", "end_users", MAX_PAGES_PER_END_USER, email=email)
        try:
            found = [read_end_user(row) for row in chain.from_iterable(pages)]
        except NotFound:
            return []
        return [end_user for end_user in found if end_user.email.lower() == email.lower()]

    def all_end_user_pages(self, pacer: Pacer | None = None) -> Iterator[list[WireEndUser]]:
        """Every end user's record that can be read, a page at a time."""
        for rows in self._pages("/v1/end-users", "end_users", MAX_PAGES, pacer):
            records = []
            for row in rows:
                with suppress(Unreadable):
                    records.append(read_end_user(row))
            yield records

    def start_renewal(
        self,
        *,
        end_user_id: str,
        arrangement_id: str,
        institution_id: str,
        redirect_uri: str,
        cancel_uri: str,
    ) -> str:
        """The address where the consumer renews the consent."""
        return self.start_auth_session(
            end_user_id=end_user_id,
            arrangement_id=arrangement_id,
            institution_id=institution_id,
            redirect_uri=redirect_uri,
            cancel_uri=cancel_uri,
        ).url

    def start_auth_session(
        self,
        *,
        end_user_id: str,
        redirect_uri: str,
        cancel_uri: str,
        institution_id: str = "",
        arrangement_id: str = "",
    ) -> AuthSession:
        """With no arrangement it seeks a new consent. With no institution either, Fiskil offers its list."""
        session = {"end_user_id": end_user_id, "redirect_uri": redirect_uri, "cancel_uri": cancel_uri}
        if arrangement_id:
            session["arrangement_id"] = arrangement_id
        if institution_id:
            session["institution_id"] = institution_id
        reply = self._call("auth_session", "POST", "/v1/auth/session", json=session)
        if isinstance(reply, dict) and (url := web_url(reply.get("auth_url"))):
            return AuthSession(text(reply.get("session_id")), url)
        raise Unreadable("Fiskil's reply held no address to send the consumer to")

    def _pages(
        self, path: str, key: str, max_pages: int, pacer: Pacer | None = None, **filters: str
    ) -> Iterator[list[Any]]:
        params = filters | self._page_options
        followed: set[str] = set()
        for _ in range(max_pages):
            call = partial(self._call, key, "GET", path, params=params)
            rows, cursor = read_page(pacer.fetch(call) if pacer else call(), key)
            yield rows
            if not cursor:
                return
            if cursor in followed:
                raise Unreadable("Fiskil's pages go round in a circle")
            followed.add(cursor)
            params["page[after]"] = cursor
        raise TooLarge(f"Fiskil's list was over the limit of {max_pages} pages")

    def _call(self, operation: str, method: str, path: str, **options: Any) -> Any:
        def send(token: str) -> Any:
            return self._send(
                operation, method, path, headers={"Authorization": f"Bearer {token}"}, **options
            )

        token = self._tokens.get()
        try:
            return send(token)
        except Refused as error:
            if error.status != 401:
                raise
        return send(self._tokens.get(rejected=token))

    def _send(self, operation: str, method: str, path: str, **options: Any) -> Any:
        started, outcome = time.monotonic(), "ok"
        try:
            return self._transport.send(method, path, **options)
        except FiskilError as error:
            outcome = type(error).__name__.lower()
            level = logging.INFO if isinstance(error, NotFound) else logging.WARNING
            logger.log(level, "%s", error, extra={"operation": operation, "fiskil_error_id": error.error_id})
            raise
        finally:
            self._observe(operation, outcome, time.monotonic() - started)


def _segment(identifier: str) -> str:
    # However they are encoded, these would address the parent resource.
    if identifier in ("", ".", ".."):
        raise Refused(f"The id {identifier!r} cannot be put in an address")
    return quote(identifier, safe="")
