"""Small records that every process shares."""

from datetime import datetime
from typing import Any

from django.db import models
from django.utils import timezone

from .deprecated import DeprecatedOfInstallation


class Installation(DeprecatedOfInstallation):
    """A single row, made by the first migration."""

    first_ran_at = models.DateTimeField(default=timezone.now)
    worker_seen_at = models.DateTimeField(null=True)
    synced_at = models.DateTimeField(null=True)  # When the last complete reading of Fiskil's list began.
    synced_rows = models.PositiveIntegerField(default=0)
    unreadable_rows = models.PositiveIntegerField(default=0)
    unreadable_ids = models.JSONField(default=list)  # Of those rows. A blank one could be any consent.
    vanished = models.PositiveIntegerField(default=0)  # Zero unless enough went missing to warn of.
    verified_at = models.DateTimeField(null=True)
    verified_rows = models.PositiveBigIntegerField(default=0)
    verified_head = models.TextField(default="")
    verification_problem = models.TextField(default="")
    # The daily check also reads older rows again, going on each day from where it stopped.
    reread_rows = models.PositiveBigIntegerField(default=0)
    reread_head = models.TextField(default="")
    reread_all_at = models.DateTimeField(null=True)  # When it last reached the end.
    log_starts_at = models.DateTimeField(null=True)  # Older collections have been archived.
    # When the worker last came back from a long absence or a pause. Nothing ages before that.
    running_since = models.DateTimeField(null=True)
    served_at = models.TextField(default="", db_default="")  # The public address. Blank for loopback.
    trusted_keys = models.JSONField(null=True)  # Digests of the client ids of this copy's team.
    is_first_import_running = models.BooleanField(default=False, db_default=False)
    were_first_reminders_counted = models.BooleanField(default=False, db_default=False)
    held_changes = models.PositiveIntegerField(default=0, db_default=0)  # Too many to believe at once.
    held_sample = models.JSONField(null=True)  # The ids of a few of those consents.
    accepted_changes = models.PositiveIntegerField(default=0, db_default=0)  # By an admin, for the next list.

    @classmethod
    def get(cls) -> "Installation":
        return cls.objects.get_or_create(pk=1)[0]

    @classmethod
    def last_synced_at(cls) -> datetime | None:
        return next(iter(cls.objects.values_list("synced_at", flat=True)), None)

    @classmethod
    def note(cls, **values: Any) -> None:
        cls.objects.filter(pk=1).update(**values)


class Alert(models.Model):
    """A condition that people have been told of, and that has not cleared."""

    key = models.CharField(max_length=40, primary_key=True)
    told_at = models.DateTimeField()


class Ticket(models.Model):
    """A one-time sign-in: a link that we issued, or a host token's `jti` once spent."""

    digest = models.CharField(max_length=64, primary_key=True)
    end_user_ids = models.JSONField(default=list)
    expires_at = models.DateTimeField(db_index=True)
    spent = models.BooleanField(default=False)


class ConsumerSession(models.Model):
    digest = models.CharField(max_length=64, primary_key=True)
    end_user_ids = models.JSONField()
    # For finding a person's sessions. Blank if it covers several end users, which is rare.
    only_end_user_id = models.TextField(default="", db_default="", db_index=True)
    started_at = models.DateTimeField(default=timezone.now, db_index=True)
    active_at = models.DateTimeField(default=timezone.now)
    by_staff_link = models.BooleanField(default=False, db_default=False)  # From `consentdash link`.


class WebhookDelivery(models.Model):
    message_id = models.TextField(primary_key=True)
    received_at = models.DateTimeField(default=timezone.now, db_index=True)


class FiskilCalls(models.Model):
    """One bucket of the latency histogram."""

    operation = models.TextField()
    outcome = models.TextField()
    within_seconds = models.TextField()
    count = models.PositiveBigIntegerField(default=0)
    seconds = models.FloatField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["operation", "outcome", "within_seconds"], name="one_bucket")
        ]
