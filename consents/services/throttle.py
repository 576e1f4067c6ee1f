"""Limits how often something is tried, across all processes."""

import hashlib
import ipaddress
import time

from django.core.cache import cache

from consents.models.locking import lock_name


def allows(what: str, who: str, *, times: int, seconds: int) -> bool:
    """Counts one try, unless the limit is reached."""
    with lock_name(_key(what, who)):
        recent = _recent_tries(what, who, seconds)
        if len(recent) >= times:
            return False
        cache.set(_key(what, who), [*recent, time.time()], seconds)
        return True


def is_used_up(what: str, who: str, *, times: int, seconds: int) -> bool:
    """Whether the limit is reached. Counts nothing."""
    return len(_recent_tries(what, who, seconds)) >= times


def forget(what: str, who: str) -> None:
    cache.delete(_key(what, who))


def network_of(address: str) -> str:
    """Who a client is, for a limit: one IPv6 client holds a whole /64."""
    return str(ipaddress.ip_network(f"{address}/64", strict=False)) if ":" in address else address


def _recent_tries(what: str, who: str, seconds: int) -> list[float]:
    now = time.time()  # A try far in the future was counted under a wrong clock.
    return [moment for moment in cache.get(_key(what, who), []) if abs(now - moment) < seconds]


def _key(what: str, who: str) -> str:
    return f"throttle:{what}:{hashlib.sha256(who.encode()).hexdigest()}"
