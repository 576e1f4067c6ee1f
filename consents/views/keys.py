import hashlib
import hmac

from django.http import HttpRequest

from .context import bearer_token


def has_key(request: HttpRequest, keys: list[str]) -> bool:
    """In constant time: digests hide the length, and every key is compared."""
    offered = hashlib.sha256(bearer_token(request).encode(errors="replace")).digest()
    matches = [hmac.compare_digest(offered, hashlib.sha256(key.encode()).digest()) for key in keys]
    return any(matches)
