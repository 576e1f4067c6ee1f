from typing import Any

from django.db import models
from django.utils import timezone

_ROUTINE = ("reminder", "notice", "consent.expiring")
_CONCLUDED = ("grant", "amendment", "disposal", "correction", "consent.granted", "consent.amended")


class Job(models.Model):
    """Deferred work. A finished job is deleted; one given up on stays, with no `run_at`, for staff."""

    class Kind(models.TextChoices):
        REVOKE = "revoke"
        REFRESH = "refresh"
        RECHECK = "recheck"
        WEBHOOK = "webhook"
        MATCH = "match"
        EXPIRE = "expire"
        EVENT = "event"
        MAIL = "mail"
        MESSAGE = "message"  # Mail that version 0.2 would get wrong. Its worker does not claim this kind.
        SIGN_IN_LINK = "sign_in_link"
        BULK_READ = "bulk_read"
        BULK_LOOK_UP = "bulk_look_up"
        BULK_REVOKE = "bulk_revoke"
        RECONCILE = "reconcile"
        COUNT = "count"
        REPORT = "report"
        TIDY = "tidy"
        VERIFY = "verify"
        WATCH = "watch"
        ALERT = "alert"
        HEARTBEAT = "heartbeat"
        LOOK_AGAIN = "look_again"

    class Origin(models.IntegerChoices):
        """Why a message is sent. That decides which go first, and which wait in a pause."""

        ASKED_FOR = 0  # By a person. Work that tells nobody anything counts as this too.
        CONCLUDED = 1  # By us, from Fiskil's word or the clock.
        ROUTINE = 2

    MAIL_KINDS = (Kind.MAIL, Kind.MESSAGE)

    kind = models.CharField(max_length=16, choices=Kind)
    key = models.TextField()
    payload = models.JSONField(default=dict)
    lane = models.TextField(default="")  # Jobs that share a lane run in the order they were queued.
    origin = models.SmallIntegerField(choices=Origin, default=Origin.ASKED_FOR, db_default=Origin.ASKED_FOR)
    created_at = models.DateTimeField(default=timezone.now)
    run_at = models.DateTimeField(null=True, default=timezone.now)
    leased_until = models.DateTimeField(null=True)
    waited_at = models.DateTimeField(null=True)  # When it last had to wait for something else.
    attempts = models.PositiveIntegerField(default=0)
    last_error = models.TextField(default="")
    # `last_error` is no fault: we are keeping the message until Fiskil's replies make us sure of it.
    is_held_back = models.BooleanField(default=False, db_default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "key"], name="one_job")]
        indexes = [
            models.Index(fields=["kind", "run_at"], name="job_due"),
            models.Index(fields=["kind", "origin", "run_at"], name="job_next"),
            models.Index(fields=["lane", "id"], name="job_lane"),
            models.Index(fields=["kind", "id"], condition=models.Q(last_error__gt=""), name="job_failing"),
            models.Index(
                fields=["kind", "created_at"],
                condition=models.Q(last_error__gt="", run_at__isnull=False),
                name="job_retried",
            ),
        ]

    @classmethod
    def origin_of(cls, payload: dict[str, Any]) -> Origin:
        """A message has an `ending` if it tells of one that nobody asked for."""
        if payload.get("what") in _ROUTINE:
            return cls.Origin.ROUTINE
        is_concluded = payload.get("what") in _CONCLUDED or payload.get("ending")
        return cls.Origin.CONCLUDED if is_concluded else cls.Origin.ASKED_FOR
