"""A person's hand on the pause."""

from collections.abc import Collection

from consents.audit import Actor
from consents.models import Pause
from consents.services import pause
from consents.services.disposals import holds
from consents.services.local_copy import keys

from . import moves


def pause_by_hand(by: Actor) -> bool:
    """False if somebody already had."""
    is_new = pause.start(Pause.Cause.BY_HAND, by=by)
    holds.catch_up()
    return is_new


def resume(by: Actor, only: Collection[str] = ()) -> None:
    """Ends every pause but a wrong clock's, which only the right time can end."""
    pauses = Pause.objects.filter(cause__in=only or Pause.Cause.values)
    for cause in pauses.exclude(cause=Pause.Cause.WRONG_CLOCK).values_list("cause", flat=True):
        if cause == Pause.Cause.NEW_KEYS:
            keys.adopt()
        pause.end(cause, by)
    holds.catch_up()


def before_serving() -> None:
    """So that a copy or a restored backup shows no disposal as due, even before a worker runs."""
    moves.note_where_served()
    holds.catch_up()
