from django.db import models
from django.utils import timezone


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

    kind = models.CharField(max_length=16, choices=Kind)
    key = models.TextField()
    payload = models.JSONField(default=dict)
    lane = models.TextField(default="")  # Jobs that share a lane run in the order they were queued.
    created_at = models.DateTimeField(default=timezone.now)
    run_at = models.DateTimeField(null=True, default=timezone.now)
    leased_until = models.DateTimeField(null=True)
    attempts = models.PositiveIntegerField(default=0)
    last_error = models.TextField(default="")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "key"], name="one_job")]
        indexes = [
            models.Index(fields=["kind", "run_at"], name="job_due"),
            models.Index(fields=["lane", "id"], name="job_lane"),
            models.Index(fields=["kind", "id"], condition=models.Q(last_error__gt=""), name="job_failing"),
            models.Index(
                fields=["kind", "created_at"],
                condition=models.Q(last_error__gt="", run_at__isnull=False),
                name="job_retried",
            ),
        ]
