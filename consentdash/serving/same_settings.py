"""Keeps a command that lacks the server's settings, as under cron, from changing consents.

A change is saved once, together with the events, emails and disposals that the settings then call for.
"""

from django.conf import settings
from django.core.cache import cache

from consentdash.config.environment import SettingError

_KEY = "settings-of-serve"


def note() -> None:
    cache.set(_KEY, _turned_on(), timeout=None)


def difference() -> str:
    lacking = [name for name in cache.get(_KEY, []) if name not in _turned_on()]
    if not lacking:
        return ""
    return (
        f"`serve` last started with {', '.join(lacking)}, which this command lacks, so a change made here "
        "could lose its event, email or disposal. Give it the same settings; or, to turn something off, "
        "restart `serve` without it first"
    )


def require() -> None:
    if problem := difference():
        raise SettingError(problem)


def _turned_on() -> list[str]:
    features = {
        "CONSENTDASH_EVENTS_URL": settings.EVENTS_URL,
        "CONSENTDASH_EXTRA_EVENTS": settings.EXTRA_EVENTS,
        "CONSENTDASH_DISPOSAL_DAYS": settings.DISPOSAL_DAYS,
        "CONSENTDASH_REDUNDANT_DATA": settings.ALWAYS_DELETES,
        "EMAIL_URL": settings.MAIL_SERVER,
    }
    return [name for name, value in features.items() if value]
