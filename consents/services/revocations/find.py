"""Finds consents by arrangement id, which is all that the JSON API is given."""

import hashlib

from django.core.cache import cache

from consents import clock
from consents.models import Consent, EndUser, Installation
from consents.services import local_copy
from consents.services.local_copy import extra_readings, reconcile, refresh


class NotKnownYet(Exception):
    """It is not in the copy, and Fiskil's list could not be read in time, or in full."""


def find(arrangement_id: str, end_user_id: str, institution_id: str, until: float) -> list[Consent]:
    """Empty only if Fiskil does not list it either. The two other ids may be blank."""
    matching = local_copy.consents().filter(arrangement_id=arrangement_id)
    if end_user_id:
        matching = matching.filter(end_user=end_user_id)
    if institution_id:  # Fiskil may have left the institution out.
        matching = matching.filter(institution_id__in=[institution_id, ""])
    if matching.exists():
        return list(matching)
    was_asked = refresh.while_waiting(end_user_id, until) if end_user_id else reconcile.while_waiting(until)
    if not was_asked and not _was_synced_since_first_asked(arrangement_id, end_user_id):
        raise NotKnownYet
    if not matching.exists() and _may_be_unreadable(arrangement_id, end_user_id):
        raise NotKnownYet
    return list(matching)


def _may_be_unreadable(arrangement_id: str, end_user_id: str) -> bool:
    if end_user_id:
        return EndUser.objects.filter(pk=end_user_id, unreadable_rows__gt=0).exists()
    return bool({arrangement_id, ""} & set(Installation.get().unreadable_ids))


def _was_synced_since_first_asked(arrangement_id: str, end_user_id: str) -> bool:
    """Fiskil has no way to read one consent, so for a long list the worker reads them all."""
    key = f"sought:{hashlib.sha256(arrangement_id.encode()).hexdigest()}"
    first_asked_at = cache.get(key)
    if first_asked_at is None:
        cache.set(key, first_asked_at := clock.now(), 86400)
    synced_at = Installation.get().synced_at
    if was_synced := bool(synced_at and synced_at >= first_asked_at):
        cache.delete(key)
    elif not end_user_id:  # With that, the worker has only the one person to ask about.
        extra_readings.ask_worker(first_asked_at)
    return was_synced
