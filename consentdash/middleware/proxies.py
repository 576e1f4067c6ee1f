"""Undoes what a proxy does to a request. Forwarded headers count only from a configured proxy."""

import re
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from consents.views.context import is_for_programs
from consents.views.responses import Handler

Address = IPv4Address | IPv6Address


def resolve_client(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        # Unless a proxy that we trust says otherwise, the visitor came by the public address.
        scheme = settings.BASE_URL.partition(":")[0]
        peer = _parse(request.META.get("REMOTE_ADDR", ""))
        if peer and _is_trusted(peer):
            request.META["REMOTE_ADDR"] = str(_client(peer, request.META.get("HTTP_X_FORWARDED_FOR", "")))
            forwarded = request.META.get("HTTP_X_FORWARDED_PROTO", "").rpartition(",")[2].strip().lower()
            scheme = forwarded if forwarded in ("http", "https") else scheme
        request.META["wsgi.url_scheme"] = scheme
        return get_response(request)

    return middleware


def restore_origin(get_response: Handler) -> Handler:
    """Under a proxy's `Referrer-Policy: no-referrer`, browsers post our own forms with `Origin: null`.

    Django would refuse those as forged. `Sec-Fetch-Site`, which no page can set, tells the two apart.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        is_from_our_page = request.META.get("HTTP_SEC_FETCH_SITE") == "same-origin"
        if is_from_our_page and request.META.get("HTTP_ORIGIN", "null") == "null":
            request.META["HTTP_ORIGIN"] = settings.CSRF_TRUSTED_ORIGINS[0]
        return get_response(request)

    return middleware


def let_programs_use_any_name(get_response: Handler) -> Handler:
    """A program may call `http://consentdash:8000`. Its key or signature is what counts."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if is_for_programs(request):
            request.META["HTTP_HOST"] = settings.BASE_URL.partition("://")[2]
        return get_response(request)

    return middleware


def _client(peer: Address, forwarded_for: str) -> Address:
    """The nearest hop that is not ours: the client can write anything further left."""
    hops = [hop for hop in forwarded_for.split(",") if hop.strip()]
    for hop in map(_parse, reversed(hops)):
        if hop is None:
            break
        peer = hop
        if not _is_trusted(hop):
            break
    return peer


def _parse(text: str) -> Address | None:
    """Proxies write 203.0.113.9, 203.0.113.9:51234, [2001:db8::9]:51234 and the like, some in quotes."""
    text = text.strip().strip('"')
    without_port = re.sub(r":\d+$", "", text)
    for candidate in (text, without_port):
        with suppress(ValueError):
            address = ip_address(candidate.removeprefix("[").removesuffix("]").partition("%")[0])
            return getattr(address, "ipv4_mapped", None) or address
    return None


def _is_trusted(address: Address) -> bool:
    return any(address in network for network in settings.TRUSTED_PROXIES)
