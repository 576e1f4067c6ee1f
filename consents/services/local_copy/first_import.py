"""An operator who already has customers gets to see the first reminders before they go."""

from django.conf import settings

from consents import clock
from consents.models import Installation, Pause
from consents.models.locking import lock_name
from consents.services import pause
from consents.services.outgoing import host_events, mail_schedule

MOST_REMINDERS = 50


def begin() -> None:
    Installation.objects.filter(synced_at=None).update(is_first_import_running=True)


def is_running(noted: Installation) -> bool:
    """No reminder is queued meanwhile, because they cannot be counted yet."""
    return noted.is_first_import_running and noted.synced_at is None


def count_reminders(noted: Installation) -> None:
    """Once: after the first import, or later if that is when reminders are first switched on."""
    if noted.were_first_reminders_counted or not noted.synced_at or not _is_anybody_reminded():
        return
    is_many = mail_schedule.due_reminders(clock.now())[: MOST_REMINDERS + 1].count() > MOST_REMINDERS
    with lock_name("first import"):
        not_counted = Installation.objects.filter(were_first_reminders_counted=False)
        if not_counted.update(were_first_reminders_counted=True) and is_many:
            pause.start(Pause.Cause.FIRST_IMPORT)


def _is_anybody_reminded() -> bool:
    return "reminder" in settings.EMAIL_KINDS or host_events.is_wanted("consent.expiring")
