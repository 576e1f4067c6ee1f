"""A trip to Fiskil's consent screens, to renew or to connect, and what we record of it."""

import json
import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core import signing
from django.urls import reverse

from consents import audit
from consents.audit import Action, Actor
from consents.fiskil import FiskilError
from consents.models import AuditEntry, Consent
from consents.models.locking import lock_name
from consents.services import fiskil_calls, pause

# Fiskil's link works for five days, and the trip itself takes a little longer.
RETURN_WITHIN = timedelta(days=5, hours=1)


@dataclass(frozen=True)
class Kind:
    return_route: str
    salt: str
    started: Action
    failed: Action


RENEWAL = Kind("renewal_return", "consents.renewal", Action.RENEWAL_STARTED, Action.RENEWAL_FAILED)
CONNECTION = Kind(
    "connection_return", "consents.connection", Action.CONNECTION_STARTED, Action.CONNECTION_FAILED
)


@dataclass(frozen=True)
class Failure:
    """What the browser brought back from Fiskil. Anybody could have typed it, so it decides nothing."""

    error_type: str
    error_id: str


class LinkExpired(Exception):
    """Or it was never ours."""


def start(
    kind: Kind, by: Actor, consent: Consent | None, state: dict[str, Any], until: float, **facts: Any
) -> str:
    """The address to send the browser to. Raises FiskilError.

    `state` comes back in the return address, and `facts` are kept in the attempt's audit row.
    """
    attempt = secrets.token_hex(8)
    state = state | {"attempt": attempt}
    try:
        pause.refuse_on_a_copy()
        session = fiskil_calls.ask(
            lambda fiskil: fiskil.start_auth_session(
                end_user_id=by.name,
                redirect_uri=_return_url(kind, state),
                cancel_uri=_return_url(kind, state | {"gave_up": True}),
                institution_id=consent.institution_id if consent else "",
                arrangement_id=consent.arrangement_id if consent and kind is RENEWAL else "",
            ),
            until,
        )
    except FiskilError as error:
        note_not_started(kind, by, consent, error)
        raise
    details = {"attempt": attempt, "session_id": session.id, **facts}
    audit.record(kind.started, by, consent, end_user_id=by.name, details=details)
    return session.url


def note_not_started(kind: Kind, by: Actor, consent: Consent | None, error: FiskilError) -> None:
    audit.record(
        kind.failed, by, consent, end_user_id=by.name, reason=str(error), fiskil_error_id=error.error_id
    )


def _return_url(kind: Kind, state: dict[str, Any]) -> str:
    """The state goes in the path, because Fiskil may replace the query string."""
    return settings.BASE_URL + reverse(kind.return_route, args=[signing.dumps(state, salt=kind.salt)])


def read_state(kind: Kind, signed: str) -> dict[str, Any]:
    try:
        return dict(signing.loads(signed, salt=kind.salt, max_age=RETURN_WITHIN))
    except signing.BadSignature:
        raise LinkExpired from None


def row_of(action: Action, end_user_id: str, state: dict[str, Any]) -> AuditEntry | None:
    """This attempt's audit row. An address made by version 0.2 names no attempt."""
    if "attempt" not in state:
        return None
    theirs = AuditEntry.objects.filter(end_user_id=end_user_id, action=action)
    return theirs.filter(details__contains=state["attempt"]).first()


def note_failure(
    kind: Kind, end_user_id: str, consent: Consent | None, state: dict[str, Any], failure: Failure
) -> None:
    """Once for each attempt, however often the return page is opened."""
    if not (started := row_of(kind.started, end_user_id, state)):
        return
    with lock_name(f"auth session {state['attempt']}"):
        if row_of(kind.failed, end_user_id, state):
            return
        audit.record(
            kind.failed,
            Actor(started.actor_kind, started.actor, started.channel),
            consent,
            end_user_id=end_user_id,
            reason=failure.error_type,
            fiskil_error_id=failure.error_id,
            details=json.loads(started.details),
        )
