"""Starts and ends the stored pause. `Pause.reach` says what waits, and `safeguards/` watches for causes."""

import logging

from django.db import transaction

from consents import audit, clock
from consents.audit import Action, Actor
from consents.display import wording
from consents.fiskil import Unavailable
from consents.models import Installation, Pause
from consents.services import fiskil_calls

logger = logging.getLogger(__name__)


def start(cause: Pause.Cause, detail: str = "", by: Actor = audit.SYSTEM) -> bool:
    """False if it was already on."""
    now = clock.now()
    with transaction.atomic():
        _, is_new = Pause.objects.update_or_create(
            cause=cause,
            defaults={"seen_at": now},
            create_defaults={"seen_at": now, "started_at": now, "detail": detail},
        )
        if is_new:
            audit.record(Action.PAUSED, by, details={"cause": cause.value})
            logger.warning("Sending is paused (%s). `consentdash resume --dry-run` says why", cause.value)
    return is_new


def end(cause: str, by: Actor = audit.SYSTEM) -> None:
    with transaction.atomic():
        was_on, _ = Pause.objects.filter(cause=cause).delete()
        if was_on:
            Installation.note(running_since=clock.now())
            audit.record(Action.RESUMED, by, details={"cause": str(cause)})


def refuse_on_a_copy() -> None:
    """Call before asking Fiskil to change anything."""
    if Pause.is_on(Pause.Cause.MOVED):
        raise Unavailable("Not sent: everything is paused, because this database may be a copy")


def start_if_clock_is_wrong() -> bool:
    if error := clock.error():
        direction = "ahead of" if error.total_seconds() > 0 else "behind"
        start(Pause.Cause.WRONG_CLOCK, f"Ours was {wording.period(abs(error))} {direction} Fiskil\u2019s.")
    return bool(error)


def learn_the_time(until: float) -> None:
    """Before a request is dated. Another process has found our clock wrong, and this one may not know."""
    if not clock.error() and Pause.is_on(Pause.Cause.WRONG_CLOCK):
        fiskil_calls.check_clock(fiskil_calls.halfway_to(until))
