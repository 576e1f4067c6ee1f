"""A new consent is given at Fiskil. We send the consumer there, and believe only the list on their return."""

import json
from typing import Any

from django.conf import settings
from django.db.models import F, QuerySet

from consents import clock, status
from consents.audit import Actor
from consents.fiskil import FiskilError
from consents.models import Consent, EndUser
from consents.services import fiskil_calls, throttle
from consents.services.local_copy import refresh, unknown_people

from . import auth_sessions
from .auth_sessions import CONNECTION, LinkExpired

STARTS_ALLOWED = 10
WITHIN_MINUTES = 10


class TooOften(Exception):
    pass


class UnknownPerson(Exception):
    """Fiskil has no such end user. Making one is the host's job."""


def is_through_fiskil() -> bool:
    return bool(settings.CONNECT == "fiskil")


def end_user_for(end_user_ids: list[str]) -> str:
    """One sign-in can cover several end users. The host most likely reads the one that agreed last."""
    theirs = Consent.objects.filter(end_user__in=end_user_ids)
    latest = theirs.order_by(F("created_at").desc(nulls_last=True)).first()
    return latest.end_user_id if latest else end_user_ids[0]


def start(by: Actor, expired: Consent | None = None) -> str:
    """The address to send the browser to, at the institution of `expired` if given. Raises FiskilError."""
    end_user_id = by.name
    if not throttle.allows("connect", end_user_id, times=STARTS_ALLOWED, seconds=WITHIN_MINUTES * 60):
        raise TooOften
    until = fiskil_calls.deadline()
    try:
        refresh.refresh(end_user_id, until)  # Or an older consent that we had missed would pass for new.
    except FiskilError as error:
        auth_sessions.note_not_started(CONNECTION, by, expired, error)
        raise
    state = {
        "person": str(EndUser.objects.get(pk=end_user_id).public_id),
        "expired": str(expired.pk) if expired else None,
    }
    already_sharing = [str(consent.pk) for consent in _sharing(end_user_id)]
    try:
        return auth_sessions.start(CONNECTION, by, expired, state, until, already_sharing=already_sharing)
    except FiskilError as error:
        if error.name == "end_user_not_found":
            raise UnknownPerson from error
        if error.is_bad_request and unknown_people.is_unknown_to_fiskil(end_user_id, until):
            raise UnknownPerson from error
        raise


class Attempt:
    """What a return address stands for. Raises LinkExpired."""

    def __init__(self, state: dict[str, Any]) -> None:
        person = EndUser.objects.filter(public_id=state["person"]).first()
        started = auth_sessions.row_of(CONNECTION.started, person.pk, state) if person else None
        if started is None:
            raise LinkExpired
        self.end_user_id = started.end_user_id
        self.already_sharing = json.loads(started.details)["already_sharing"]
        self.channel = started.channel
        self.expired = Consent.objects.filter(pk=state["expired"]).first()

    def has_connected(self) -> bool | None:
        """None if Fiskil could not be asked."""
        was_checked = refresh.is_within_limit(self.end_user_id) and refresh.while_waiting(
            self.end_user_id, fiskil_calls.deadline()
        )
        # Not by when we first saw it, because Fiskil may give the new consent an ended one's id.
        if any(str(consent.pk) not in self.already_sharing for consent in _sharing(self.end_user_id)):
            return True
        return False if was_checked else None


def _sharing(end_user_id: str) -> QuerySet[Consent]:
    return Consent.objects.filter(status.sharing(clock.now()), end_user=end_user_id)
