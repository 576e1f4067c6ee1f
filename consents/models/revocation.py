from django.db import models
from django.utils import timezone

from .consent import Consent


class Channel(models.TextChoices):
    WEB = "web", "Dashboard"
    EMBED = "embed", "Embedded dashboard"
    API = "api", "API"
    PHONE = "phone", "Phone"
    EMAIL = "email", "Email"
    LETTER = "letter", "Letter"
    CHAT = "chat", "Chat"
    IN_PERSON = "in_person", "In person"
    OTHER = "other", "Other"


class Revocation(models.Model):
    class State(models.TextChoices):
        OPEN = "open"
        CONFIRMED = "confirmed"
        CLOSED = "closed"  # Unconfirmed: staff closed it, or the consumer agreed again first.

    reference = models.CharField(max_length=16, primary_key=True)
    consent = models.ForeignKey("Consent", models.PROTECT, related_name="revocations")
    superseded = models.BooleanField(default=False)  # The consumer has since given the consent again.
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)

    actor_kind = models.CharField(max_length=10)
    actor = models.TextField()
    channel = models.CharField(max_length=10, choices=Channel)
    received_at = models.DateTimeField()
    requested_at = models.DateTimeField()
    covers_until = models.DateTimeField(null=True)  # A term that began after this is not its to stop.
    due_on = models.DateField(null=True)  # Only for requests that came through staff.
    delete_data = models.BooleanField()  # What the host was told. The election itself is on the consent.
    staff_reference = models.TextField()
    note = models.TextField()

    sent_at = models.DateTimeField(null=True)  # When we last sent a DELETE that Fiskil accepted.
    settled_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)
    last_error = models.TextField()
    last_error_id = models.TextField()
    end_user_unknown = models.BooleanField(default=False)
    is_unreadable = models.BooleanField(default=False)  # A row that may be this consent cannot be read.
    was_confirmed = models.BooleanField(default=False)  # Stays true if it is reopened.
    must_resend = models.BooleanField(default=False)  # Confirmed, but a reply since then has said live.

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["consent"], condition=models.Q(superseded=False), name="one_revocation"
            )
        ]
        indexes = [
            models.Index(fields=["state", "received_at"], name="revocation_queue"),
            models.Index(fields=["state", "due_on"], name="revocation_deadline"),
            models.Index(fields=["staff_reference"], name="revocation_staff_reference"),
        ]

    @property
    def is_open(self) -> bool:
        return self.state == self.State.OPEN

    @property
    def is_owed_a_delete(self) -> bool:
        return self.is_open or self.must_resend

    @property
    def can_be_closed(self) -> bool:
        """By staff, because Fiskil's replies cannot show what became of the consent."""
        if not self.is_open:
            return False
        return self.end_user_unknown or self.is_unreadable

    @property
    def is_late(self) -> bool:
        return self.due_on is not None and timezone.localdate(self.settled_at) > self.due_on


def load_revocations(consents: list[Consent]) -> None:
    """Quicker than a join where most have none. Django's prefetch fails on SQLite past 1,000 of them."""
    revocations = Revocation.objects.in_bulk([each.revocation_id for each in consents if each.revocation_id])
    for consent in consents:
        if consent.revocation_id:
            consent.revocation = revocations[consent.revocation_id]
