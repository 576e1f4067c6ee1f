"""Our copy of Fiskil's last answer."""

import uuid
from datetime import datetime, timedelta

from django.conf import settings
from django.db import models

from .deprecated import DeprecatedOfEndUser
from .stop_request import StopRequest

# Fiskil stamps a term's start and its expiry separately, so a day can come out a moment over.
ONCE_OFF = timedelta(hours=24, seconds=5)
# How long Fiskil's list may trail a change. After that, what it says is its word and not a stale reply.
LIST_LAG = timedelta(minutes=5)


class EndUser(DeprecatedOfEndUser):
    id = models.TextField(primary_key=True)  # Fiskil's.
    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    email = models.TextField(db_index=True)  # In lower case.
    listed_email = models.TextField()  # The one on their consents, which may be older.
    email_as_of = models.DateTimeField(null=True)  # When `email` is known to have been theirs.
    email_changed_at = models.DateTimeField(null=True)
    is_email_in_doubt = models.BooleanField(default=False)
    name = models.TextField()
    # When we asked the question whose answer was last saved; None while there is no copy.
    checked_at = models.DateTimeField(null=True)
    check_failed = models.BooleanField(default=False)
    unreadable_rows = models.PositiveIntegerField(default=0)
    last_visit_at = models.DateTimeField(null=True)
    forgotten_at = models.DateTimeField(null=True)  # While this is set, their details are kept out.


class NameWord(models.Model):
    """One word of an end user's name, folded, so that an index can find the name by any of its words."""

    end_user = models.ForeignKey(EndUser, models.CASCADE, related_name="name_words", db_index=False)
    word = models.TextField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["end_user", "word"], name="one_name_word")]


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
    unlisted_since = models.DateTimeField(null=True)  # While this is set, pages show a doubt.
    deletion_elected_at = models.DateTimeField(null=True)  # It outlasts any one term.
    election_recorded_at = models.DateTimeField(null=True)  # Later than that, if it came by letter.
    quiet_since = models.DateTimeField()  # Start of the 90-day notice's clock.
    reminded_at = models.DateTimeField(null=True)
    remind_at = models.DateTimeField(null=True)

    # Evidence that has decided nothing yet, or that later replies are read against.
    first_seen_at = models.DateTimeField(null=True)
    missed_at = models.DateTimeField(null=True)  # No reply asked for since then has held this term.
    end_announced_at = models.DateTimeField(null=True)  # By a signed webhook.
    disputed_at = models.DateTimeField(null=True)  # It has ended, but a reply that may be stale says live.
    is_expiry_unchecked = models.BooleanField(default=False, db_default=False)  # Only our clock has said so.
    earlier_expiries = models.JSONField(default=list)  # They mark a row as being from an earlier term.
    empty_lists = models.JSONField(
        default=list
    )  # The lists that Fiskil gave as empty, and did not leave out.
    held_request_json = models.JSONField(null=True)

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
            models.Index(
                fields=["standing", "expires_at", "id"],
                condition=models.Q(unlisted_since__isnull=False),
                name="consent_unlisted",
            ),
            models.Index(
                fields=["institution_name", "standing", "expires_at", "id"], name="consent_institution"
            ),
        ]

    @property
    def institution(self) -> str:
        return self.institution_name or "Unnamed institution"

    @property
    def period_started_at(self) -> datetime | None:
        return self.last_consent or self.created_at

    @property
    def period(self) -> timedelta | None:
        if not self.duration and self.expires_at and self.period_started_at:
            return self.expires_at - self.period_started_at
        return None if self.duration is None else timedelta(seconds=self.duration)

    @property
    def is_once_off(self) -> bool:
        return self.period is not None and self.period <= ONCE_OFF

    @property
    def deletes_data(self) -> bool:
        """Whether its data is to be deleted, and not just de-identified, once sharing ends."""
        return self.deletion_elected_at is not None or settings.ALWAYS_DELETES

    @property
    def held_request(self) -> StopRequest | None:
        """The latest request to stop that found the consent already ended, or being revoked."""
        return StopRequest.model_validate(self.held_request_json) if self.held_request_json else None

    @held_request.setter
    def held_request(self, request: StopRequest | None) -> None:
        self.held_request_json = request.model_dump(mode="json") if request else None

    @property
    def has_unanswered_request(self) -> bool:
        """Somebody asked to stop it, and only our copy says that it had ended."""
        request = self.held_request
        return request is not None and request.shown_ended_at is None and self.standing != Standing.REVOKING

    @property
    def needs_recheck(self) -> bool:
        """It has ended in the copy, but may be live."""
        if self.revocation and self.revocation.is_owed_a_delete:
            return False  # Sending that includes a look.
        request = self.held_request
        has_open_request = request is not None and not request.is_settled
        return self.disputed_at is not None or has_open_request or self.may_have_been_renewed

    @property
    def may_have_been_renewed(self) -> bool:
        """Its time ran out, and no reply of Fiskil's since has shown that it was not renewed."""
        return self.is_expiry_unchecked and self.standing == Standing.EXPIRED

    @property
    def was_ending_asked_for(self) -> bool:
        """A person asked to stop it, or, once it had ended, for its data to be deleted."""
        elected_at = self.election_recorded_at or self.deletion_elected_at
        is_elected_since = elected_at is not None and elected_at >= self.changed_at
        was_asked = bool(self.revocation_id or self.held_request_json or is_elected_since)
        return was_asked and self.standing != Standing.CURRENT

    @property
    def is_ending_disputed(self) -> bool:
        """It may be live under an agreement that nobody asked to stop, so its data must not be destroyed."""
        is_covered = self.revocation is not None and self.revocation.must_resend
        return self.disputed_at is not None and not is_covered

    @property
    def is_ending_unsure(self) -> bool:
        return self.is_ending_disputed or self.may_have_been_renewed

    @property
    def can_be_settled(self) -> bool:
        """By staff, because Fiskil has stopped listing it without saying why."""
        return self.standing == Standing.CURRENT and self.unlisted_since is not None
