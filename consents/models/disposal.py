import uuid

from django.conf import settings
from django.db import models

from consents import clock


class Disposal(models.Model):
    """The host's duty to dispose of one consent's data now that sharing has ended, and what it reported."""

    class State(models.TextChoices):
        DUE = "due"
        ON_HOLD = "on_hold"  # It would be due, but Fiskil's replies disagree about whether sharing ended.
        RETAINED = "retained"
        DONE = "done"
        CANCELLED = "cancelled"  # The person agreed again, or the ending proved to be a mistake.

    class Outcome(models.TextChoices):
        DELETED = "deleted", "Deleted"
        DEIDENTIFIED = "deidentified", "De-identified"
        NOTHING_HELD = "nothing_held", "Nothing held"
        RETAINED = "retained", "Retained"

    UNREPORTED_STATES = (State.DUE, State.ON_HOLD)
    OPEN_STATES = (*UNREPORTED_STATES, State.RETAINED)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    consent = models.ForeignKey("Consent", models.PROTECT, related_name="disposals")
    superseded = models.BooleanField(default=False)  # It no longer speaks for the consent's data.
    state = models.CharField(max_length=10, choices=State, default=State.DUE)
    delete_data = models.BooleanField()  # When it was opened, elected or reported. Read `must_delete`.
    opened_at = models.DateTimeField()
    due_at = models.DateTimeField()

    # The latest report. The audit log has every one.
    outcome = models.CharField(max_length=12, choices=Outcome, default="")
    reported_at = models.DateTimeField(null=True)
    reporter_kind = models.CharField(max_length=10, default="")  # host or staff
    reporter = models.TextField(default="")
    reason = models.TextField(default="")  # Free text, which the person is not shown.
    reference = models.TextField(default="")  # The reporter's own, for finding their evidence.
    review_on = models.DateField(null=True)  # Of retained data.
    was_late = models.BooleanField(default=False)  # It was overdue when a report came.

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["consent"], condition=models.Q(superseded=False), name="one_disposal"
            )
        ]
        indexes = [
            models.Index(fields=["state", "due_at", "id"], name="disposal_queue"),
            models.Index(fields=["state", "review_on", "id"], name="disposal_review"),
            models.Index(fields=["state", "reported_at", "id"], name="disposal_reported"),
        ]

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN_STATES

    @property
    def must_delete(self) -> bool:
        """De-identifying is not enough. The policy can become stricter while a disposal is open."""
        return self.delete_data or (self.is_open and settings.ALWAYS_DELETES)

    @property
    def is_overdue(self) -> bool:
        return self.state == self.State.DUE and self.due_at < clock.now()

    @property
    def needs_review(self) -> bool:
        if self.state != self.State.RETAINED or not self.review_on:
            return False
        return self.review_on <= clock.today()
