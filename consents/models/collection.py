"""What Fiskil has told us that it collected: a log, and its summary."""

from django.db import models
from django.utils import timezone

from .consent import Consent


class CollectionEvent(models.Model):
    """One collection. It has no consent while we cannot tell which of the person's it was under."""

    consent = models.ForeignKey(Consent, models.PROTECT, null=True, related_name="+", db_index=False)
    kind = models.TextField()
    at = models.DateTimeField()
    recorded_at = models.DateTimeField(default=timezone.now)
    # As the webhook gave them. The copy may not know this end user yet.
    end_user_id = models.TextField()
    institution_id = models.TextField()
    named_id = models.TextField()  # Its `consent_id`, unless that found the consent at once.
    is_waiting = models.BooleanField(default=False)  # The worker is still looking for its consent.

    class Meta:
        indexes = [
            models.Index(fields=["consent", "at", "id"], name="collection_log"),
            models.Index(
                fields=["end_user_id", "at", "id"],
                condition=models.Q(consent=None),
                name="collection_unmatched",
            ),
            models.Index(
                fields=["end_user_id"], condition=models.Q(is_waiting=True), name="collection_waiting"
            ),
        ]


class Collection(models.Model):
    """The summary of one kind of data in a consent's log."""

    consent = models.ForeignKey(Consent, models.PROTECT, related_name="collections", db_index=False)
    kind = models.TextField()
    first_at = models.DateTimeField()
    last_at = models.DateTimeField()
    count = models.PositiveBigIntegerField(default=0)
    # Earlier releases kept only the first and the last, so there may have been more than the log holds.
    has_gap = models.BooleanField(default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["consent", "kind"], name="one_collection")]


class WebhookAlias(models.Model):
    """What Fiskil's webhooks call a consent, where that is not its arrangement id."""

    consent = models.OneToOneField(Consent, models.CASCADE, primary_key=True, related_name="alias")
    named_id = models.TextField()
