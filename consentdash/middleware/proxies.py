"""The client's address and scheme. Forwarded headers count only from a configured proxy."""

from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponse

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


def _client(peer: Address, forwarded_for: str) -> Address:
    """The nearest hop that is not ours: the client can write anything further left."""
    for hop in map(_parse, reversed(forwarded_for.split(","))):
        if hop is None or not _is_trusted(hop):
            return hop or peer
        peer = hop
    return peer


def _parse(text: str) -> Address | None:
    with suppress(ValueError):
        address = ip_address(text.strip())
        return getattr(address, "ipv4_mapped", None) or address
    return None


def _is_trusted(address: Address) -> bool:
    return any(address in network for network in settings.TRUSTED_PROXIES)
