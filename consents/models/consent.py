"""Our copy of Fiskil's last answer."""

import uuid
from datetime import datetime, timedelta

from django.db import models

ONCE_OFF = timedelta(hours=24)


class EndUser(models.Model):
    id = models.TextField(primary_key=True)  # Fiskil's.
    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    email = models.TextField(db_index=True)  # In lower case.
    listed_email = models.TextField()  # The one on their consents, which may be older.
    name = models.TextField()
    # When we asked the question whose answer the copy holds; None while there is no copy.
    checked_at = models.DateTimeField(null=True)
    check_failed = models.BooleanField(default=False)
    unreadable_rows = models.PositiveIntegerField(default=0)
    last_visit_at = models.DateTimeField(null=True)


class Standing(models.TextChoices):
    """The status without the expiry warning, stored for queries and to tell when it changes."""

    CURRENT = "current"
    REVOKING = "revoking"
    REVOKED = "revoked"
    EXPIRED = "expired"


class Consent(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    end_user = models.ForeignKey(EndUser, models.PROTECT, related_name="consents", db_index=False)

    arrangement_id = models.TextField()
    active = models.BooleanField()
    account_ids = models.JSONField(default=list)
    app_logo = models.TextField()
    app_name = models.TextField()
    created_at = models.DateTimeField(null=True)
    duration = models.PositiveIntegerField(null=True)
    end_user_email = models.TextField()
    expires_at = models.DateTimeField(null=True)
    institution_id = models.TextField()
    institution_logo = models.TextField()
    institution_name = models.TextField()
    institution_type = models.TextField()
    last_accessed = models.DateTimeField(null=True)
    last_consent = models.DateTimeField(null=True)
    permissions = models.JSONField(default=list)
    termination_reason = models.TextField()

    standing = models.CharField(max_length=10, choices=Standing)
    # Cleared when the consumer gives the consent again.
    revocation = models.OneToOneField("Revocation", models.PROTECT, null=True, related_name="+")
    changed_at = models.DateTimeField()
    inactive_seen_at = models.DateTimeField(null=True)
    unlisted_since = models.DateTimeField(null=True)
    quiet_since = models.DateTimeField()  # Start of the 90-day notice's clock.
    reminded_at = models.DateTimeField(null=True)
    remind_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["end_user", "arrangement_id", "institution_id"], name="one_consent"
            )
        ]
        indexes = [
            models.Index(fields=["arrangement_id"], name="consent_arrangement"),
            models.Index(fields=["standing", "expires_at", "id"], name="consent_expiry"),
            models.Index(fields=["standing", "quiet_since"], name="consent_notice"),
            models.Index(fields=["standing", "remind_at"], name="consent_reminder"),
        ]

    @property
    def institution(self) -> str:
        return self.institution_name or "Unnamed institution"

    @property
    def period_started_at(self) -> datetime | None:
        return self.last_consent or self.created_at

    @property
    def period(self) -> timedelta | None:
        if not self.duration and self.expires_at and self.created_at:
            return self.expires_at - self.created_at
        return None if self.duration is None else timedelta(seconds=self.duration)

    @property
    def is_once_off(self) -> bool:
        return self.period is not None and self.period <= ONCE_OFF


class Collection(models.Model):
    """When Fiskil first and last told us that it collected one kind of data."""

    consent = models.ForeignKey(Consent, models.PROTECT, related_name="collections", db_index=False)
    kind = models.TextField()
    first_at = models.DateTimeField()
    last_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["consent", "kind"], name="one_collection")]
