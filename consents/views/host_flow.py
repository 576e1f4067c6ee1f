from urllib.parse import parse_qsl, urlencode

from django.conf import settings


def host_flow(institution_id: str = "") -> str:
    """The address of the host's own flow. It may be a mobile app's, which `urlunsplit` would alter."""
    if not institution_id:
        return str(settings.CONNECT)
    address, hash_mark, fragment = settings.CONNECT.partition("#")
    address, _, query = address.partition("?")
    values = [pair for pair in parse_qsl(query, keep_blank_values=True) if pair[0] != "institution_id"]
    return f"{address}?{urlencode([*values, ('institution_id', institution_id)])}{hash_mark}{fragment}"
