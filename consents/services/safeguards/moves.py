"""A database that turns up at another public address is probably a copy, and must act on nobody."""

from urllib.parse import urlsplit

from django.conf import settings

from consents.models import Installation, Pause
from consents.models.locking import lock_name
from consents.services import pause


def note_where_served() -> None:
    here = _public_url()
    with lock_name("moves"):
        before = Installation.get().served_at
        if before != here:
            Installation.note(served_at=here)
        if is_a_move(before):
            pause.start(Pause.Cause.MOVED, f"It was last served at {before}.")


def former_address() -> str:
    """Where it was last served, if this process has another address."""
    served_at = Installation.get().served_at
    return served_at if is_a_move(served_at) else ""


def is_a_move(served_at: str) -> bool:
    return bool(served_at) and _without_scheme(served_at) != _without_scheme(_public_url())


def _public_url() -> str:
    """Blank for every loopback address."""
    return "" if settings.IS_ON_LOOPBACK else settings.BASE_URL + settings.BASE_PATH


def _without_scheme(url: str) -> tuple[str, str]:
    parts = urlsplit(url)
    return parts.netloc.lower(), parts.path
