from enum import IntEnum

from django.db import models


class Reach(IntEnum):
    """What waits. Each includes those before it."""

    NOTHING = 0
    REMINDERS = 1  # And 90-day notices.
    CONCLUSIONS = 2  # Every event, email and disposal that no person asked us for.
    EVERYTHING = 3  # All that acts on anybody.


class Pause(models.Model):
    """One reason to distrust our own conclusions. While any row is here, what it reaches waits."""

    class Cause(models.TextChoices):
        FIRST_IMPORT = "first_import"
        BY_HAND = "by_hand"
        RESTORED = "restored"
        NEW_KEYS = "new_keys"
        WRONG_CLOCK = "wrong_clock"
        MOVED = "moved"

    cause = models.CharField(max_length=16, choices=Cause, primary_key=True)
    detail = models.TextField(default="")  # A sentence, such as one with the former address.
    started_at = models.DateTimeField()
    seen_at = models.DateTimeField()  # When some process last found the cause to be still there.

    @classmethod
    def reach(cls) -> Reach:
        return max((_REACH.get(cause, Reach.CONCLUSIONS) for cause in cls._causes()), default=Reach.NOTHING)

    @classmethod
    def is_on(cls, cause: Cause) -> bool:
        return cause in cls._causes()

    @classmethod
    def _causes(cls) -> list[str]:
        return list(cls.objects.values_list("cause", flat=True))


_REACH: dict[str, Reach] = {Pause.Cause.FIRST_IMPORT: Reach.REMINDERS, Pause.Cause.MOVED: Reach.EVERYTHING}
