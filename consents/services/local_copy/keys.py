"""Another team's keys would bring in strangers, and make our own customers look as if they had stopped.

So a client id that is new to this database is trusted only once it lists a consent that we already hold.
"""

import hashlib
from collections.abc import Iterable
from functools import partial

from django.conf import settings

from consents.fiskil import Client, FiskilError, WireConsent
from consents.models import Consent, Installation, Pause, Standing
from consents.models.locking import lock_name
from consents.services import fiskil_calls, pause
from consents.services.fiskil_calls import Deadline

WITNESSES = 50  # How many of everybody's consents to read in search of one that we hold.
PEOPLE_ASKED_ABOUT = 3


class NotOurTeam(FiskilError):
    pass


def are_trusted() -> bool:
    """The first keys that a database meets are adopted, as are any while it holds no consent."""
    trusted = _trusted()
    if _digest() in trusted:
        return True
    if trusted and Consent.objects.exists():
        return False
    adopt()
    return True


def require_trusted(until: Deadline = None) -> None:
    """Call before asking Fiskil anything whose answer will be saved. Raises FiskilError, having paused."""
    if are_trusted():
        return
    try:
        if not _list_one_of_ours(until):
            raise NotOurTeam("FISKIL_CLIENT_ID has changed, and the new keys list none of our consents")
    except FiskilError:
        pause.start(Pause.Cause.NEW_KEYS)
        raise
    with lock_name("keys"):  # The old ones stay, because another instance may still be using them.
        Installation.note(trusted_keys=sorted({*_trusted(), _digest()}))
    pause.end(Pause.Cause.NEW_KEYS)


def adopt() -> None:
    if settings.FISKIL_CLIENT_ID and _digest() not in _trusted():
        Installation.note(trusted_keys=[_digest()])


def _list_one_of_ours(until: Deadline) -> bool:
    if _holds_any(fiskil_calls.ask(lambda fiskil: fiskil.first_consents(WITNESSES), until)):
        return True
    longest_lived = Consent.objects.filter(standing=Standing.CURRENT).order_by("-expires_at")
    for end_user_id in longest_lived.values_list("end_user", flat=True)[:PEOPLE_ASKED_ABOUT]:
        if _holds_any(fiskil_calls.ask(partial(Client.consents_of, end_user_id=end_user_id), until).consents):
            return True
    return False


def _holds_any(rows: Iterable[WireConsent]) -> bool:
    listed = {(row.end_user_id, row.arrangement_id) for row in rows}
    namesakes = Consent.objects.filter(arrangement_id__in=[each for _, each in listed][:WITNESSES])
    return not listed.isdisjoint(namesakes.values_list("end_user", "arrangement_id"))


def _trusted() -> list[str]:
    return next(iter(Installation.objects.values_list("trusted_keys", flat=True)), None) or []


def _digest() -> str:
    return hashlib.sha256(settings.FISKIL_CLIENT_ID.encode()).hexdigest()
