"""A file of people whose sharing is to stop: its rows, and the consents that its preview showed."""

import uuid
from datetime import timedelta

from django.db import models
from django.utils import timezone

from .revocation import Channel

STALLED_AFTER = timedelta(minutes=2)


class BulkBatch(models.Model):
    class State(models.TextChoices):
        STORING = "storing", "Being uploaded"
        READING = "reading", "Reading the file"
        ASKING = "asking", "Needs an answer"
        REFUSED = "refused", "Refused"
        LOOKING_UP = "looking_up", "Looking people up"
        PREVIEWED = "previewed", "Not confirmed"
        RUNNING = "running", "Revoking"
        FINISHED = "finished", "Finished"
        STOPPED = "stopped", "Stopped"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    reference = models.CharField(max_length=16, unique=True)
    state = models.CharField(max_length=10, choices=State, default=State.STORING)
    file_name = models.TextField()
    remarks = models.JSONField(default=list)
    # For the result file: the place of each column that was read, the others' headings, and the dates' order.
    layout = models.JSONField(default=dict, db_default={})
    readings = models.PositiveIntegerField(default=0, db_default=0)  # It rises when staff change the columns.
    row_count = models.PositiveIntegerField()
    uploaded_by = models.TextField()
    uploaded_at = models.DateTimeField(default=timezone.now)

    channel = models.CharField(max_length=10, choices=Channel)
    staff_reference = models.TextField()  # These two stand in for what a row leaves blank.
    received_at = models.DateTimeField()
    note = models.TextField()

    without_fiskil = models.BooleanField(default=False)  # The rest of the preview comes from the copy.
    is_list_refused = models.BooleanField(default=False)  # Fiskil will not give its whole list.
    confirmed_by = models.TextField()
    confirmed_from = models.TextField()  # Their network address, for each audit row.
    confirmed_at = models.DateTimeField(null=True)

    progressed_at = models.DateTimeField(default=timezone.now)
    paused_until = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)  # In a row.
    problem = models.TextField()  # Why it is paused, or was refused.
    is_rate_limited = models.BooleanField(default=False)  # The latest problem was a 429.

    class Meta:
        indexes = [
            models.Index(fields=["uploaded_at"], name="bulk_recent"),
            models.Index(fields=["state", "uploaded_at"], name="bulk_unfinished"),
        ]

    @property
    def is_in_progress(self) -> bool:
        return self.state in (self.State.READING, self.State.LOOKING_UP, self.State.RUNNING)

    @property
    def is_stalled(self) -> bool:
        return self.is_in_progress and timezone.now() - self.progressed_at > STALLED_AFTER


class BulkFile(models.Model):
    """Kept until its batch is confirmed, so that staff can change how it is read."""

    batch = models.OneToOneField(BulkBatch, models.CASCADE, primary_key=True, related_name="+")
    content = models.BinaryField()  # As it was uploaded. Once it has an outline, only its cells.
    outline = models.JSONField(
        null=True
    )  # Each sheet's first rows and its questions, for the page that asks.
    choices = models.JSONField(null=True)  # What staff answered, or what was plain.


class Finding(models.TextChoices):
    """What the preview says of a row, in the order that staff should read them."""

    UNREADABLE = "unreadable", "Unreadable"
    AMBIGUOUS = "ambiguous", "Ambiguous"
    UNCHECKED = "unchecked", "Not checked"
    UNKNOWN = "unknown", "Unknown"
    AGREED_SINCE = "agreed_since", "Agreed since"
    SET_ASIDE = "set_aside", "Left out"  # Such as a row that is hidden or struck through.
    TO_REVOKE = "to_revoke", "To revoke"
    REQUESTED = "requested", "Already requested"
    ENDED = "ended", "Already ended"
    NO_CONSENTS = "no_consents", "No consents"
    REPEAT = "repeat", "Repeat"
    DEALT_WITH = "dealt_with", "Already dealt with"  # By the batch whose result this is, or by a later one.


class BulkRow(models.Model):
    batch = models.ForeignKey(BulkBatch, models.CASCADE, related_name="rows", db_index=False)
    number = models.PositiveIntegerField()

    # As the file gave them.
    end_user_id = models.TextField()
    email = models.TextField()
    arrangement_id = models.TextField()
    identifier = models.TextField()  # From a column that does not say which of those it holds.
    was_number = models.BooleanField(default=False)
    reference = models.TextField()
    received_at = models.DateTimeField(null=True)
    delete_data = models.BooleanField(default=False)
    cells = models.JSONField(default=dict, db_default={})  # All of them as typed, by column from 0.
    doubt = models.TextField(default="", db_default="")  # What those alone would not show.
    origin = models.TextField(
        default="", db_default=""
    )  # From a result: the batch and row that first had it.

    finding = models.CharField(max_length=12, choices=Finding)  # Blank until it has been looked up.
    explanation = models.TextField()
    person = models.ForeignKey("EndUser", models.PROTECT, null=True, related_name="+")

    is_waiting = models.BooleanField(default=True)  # To be looked up; later, to be carried out.
    failures = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["batch", "number"], name="one_bulk_row")]
        indexes = [
            models.Index(
                fields=["batch", "failures", "number"], condition=models.Q(is_waiting=True), name="bulk_turn"
            )
        ]


class BulkItem(models.Model):
    """One consent that a row named, as it stood in the preview."""

    class Outcome(models.TextChoices):
        WAITING = "waiting"
        REQUESTED = "requested"  # By this batch. Its revocation says whether Fiskil has confirmed it.
        NOT_NEEDED = "not_needed"  # It had ended, or somebody else had asked.
        AGREED_AGAIN = "agreed_again"  # Since the preview.
        AGREED_SINCE = "agreed_since"  # After the request was received, so the preview left it out.

    batch = models.ForeignKey(BulkBatch, models.CASCADE, related_name="items", db_index=False)
    row = models.ForeignKey(BulkRow, models.CASCADE, related_name="items")
    consent = models.ForeignKey("Consent", models.PROTECT, related_name="+", db_index=False)
    is_repeat = models.BooleanField()  # An earlier row named it too, with other details.
    standing = models.CharField(max_length=10)
    agreed_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(null=True)

    outcome = models.CharField(max_length=12, choices=Outcome, default=Outcome.WAITING)
    revocation = models.ForeignKey("Revocation", models.PROTECT, null=True, related_name="+")
    requested_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["consent", "batch"], name="bulk_item_consent"),
            models.Index(fields=["batch", "requested_at"], name="bulk_item_latest"),
        ]


class BulkTurn(models.Model):
    """A row has had its turn. This outlives the batch, as a result file can, and names nobody."""

    # The row's origin, such as BULK-7K2M-9QXA/12. For part of a row, a consent's id follows.
    key = models.CharField(max_length=64, primary_key=True)
    batch = models.CharField(max_length=16)  # The reference of the one that acted.
