"""A person's hand on the pause."""

from collections.abc import Collection

from consents.audit import Actor
from consents.models import Installation, Job, Pause
from consents.services import job_queue, pause
from consents.services.disposals import holds
from consents.services.local_copy import keys

from . import moves


def pause_by_hand(by: Actor) -> bool:
    """False if somebody already had."""
    is_new = pause.start(Pause.Cause.BY_HAND, by=by)
    holds.catch_up()
    return is_new


def resume(by: Actor, only: Collection[str] = ()) -> None:
    """Only the right time ends a wrong clock's pause. A backup's ends once it has caught up."""
    pauses = Pause.objects.filter(cause__in=only or Pause.Cause.values)
    if is_backup_behind():
        pauses = pauses.exclude(cause=Pause.Cause.RESTORED)
    for cause in pauses.exclude(cause=Pause.Cause.WRONG_CLOCK).values_list("cause", flat=True):
        if cause == Pause.Cause.NEW_KEYS:
            keys.adopt()
        pause.end(cause, by)
    holds.catch_up()


def is_backup_behind() -> bool:
    """Until Fiskil's list has been read, nobody can be shown the endings since the backup."""
    backup = Pause.objects.filter(cause=Pause.Cause.RESTORED).first()
    synced_at = Installation.last_synced_at()
    return backup is not None and (synced_at is None or synced_at < backup.started_at)


def before_serving() -> None:
    """So that a copy or a restored backup shows no disposal as due, even before a worker runs."""
    moves.note_where_served()
    if is_backup_behind():
        job_queue.enqueue(Job.Kind.RECONCILE, "periodic")
    holds.catch_up()
