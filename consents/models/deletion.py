"""Requests to delete data that no disposal can carry yet."""

from django.db import models
from django.utils import timezone


class DeletionRequest(models.Model):
    """An ended consent has an election and no disposal, because disposals are switched off."""

    consent = models.OneToOneField("Consent", models.PROTECT, primary_key=True, related_name="+")
    since = models.DateTimeField()  # A disposal's days would count from here.
    is_passed_on = models.BooleanField()  # An event told the host, or staff did, or the host itself asked.

    class Meta:
        indexes = [models.Index(fields=["is_passed_on", "since"], name="deletion_request_queue")]


class EarlyElection(models.Model):
    """The host asked for deletion under an arrangement id that Fiskil did not list yet."""

    arrangement_id = models.TextField(primary_key=True)
    client_address = models.TextField()
    asked_at = models.DateTimeField(default=timezone.now)
