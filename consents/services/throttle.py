import hashlib
import time

from django.core.cache import cache

from consents.models import writing


def allows(what: str, who: str, *, times: int, seconds: int) -> bool:
    """Counts one try, across all processes."""
    key = f"throttle:{what}:{hashlib.sha256(who.encode()).hexdigest()}"
    now = time.time()
    with writing():
        recent = [moment for moment in cache.get(key, []) if moment > now - seconds]
        if len(recent) >= times:
            return False
        cache.set(key, [*recent, now], seconds)
        return True
