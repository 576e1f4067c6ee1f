import json

from django.db import models
from django.db.models.functions import Lower


class AuditEntry(models.Model):
    """Append-only, and without foreign keys so that a row outlives what it names."""

    seq = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField()
    occurred_at = models.DateTimeField()
    action = models.TextField()
    outcome = models.TextField()
    actor_kind = models.TextField()
    actor = models.TextField()
    channel = models.TextField()
    end_user_id = models.TextField()
    arrangement_id = models.TextField()
    institution = models.TextField()
    consent_id = models.TextField()
    revocation = models.TextField()
    reference = models.TextField()
    reason = models.TextField()
    client_address = models.TextField()
    fiskil_error_id = models.TextField()
    details = models.TextField()  # JSON, kept as text because the exact bytes are hashed.
    hash_version = models.PositiveSmallIntegerField()
    previous_hash = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)

    class Meta:
        db_table = "consents_audit"
        indexes = [
            models.Index(fields=["at", "seq"], name="audit_time"),
            models.Index(fields=["end_user_id", "at", "seq"], name="audit_end_user"),
            models.Index(
                fields=["consent_id", "seq"], condition=models.Q(consent_id__gt=""), name="audit_consent"
            ),
            models.Index(fields=["actor", "at", "seq"], name="audit_actor"),
            models.Index(fields=["actor", "action", "at", "seq"], name="audit_actor_action"),
            models.Index(fields=["actor", "outcome", "at", "seq"], name="audit_actor_outcome"),
            models.Index(fields=["action", "at", "seq"], name="audit_action"),
            models.Index(fields=["outcome", "at", "seq"], name="audit_outcome"),
            models.Index(Lower("reference"), condition=models.Q(reference__gt=""), name="audit_reference"),
        ]

    @property
    def by_staff_link(self) -> bool:
        """It was done in a session from `consentdash link`, so perhaps not by the person themselves."""
        return "staff_made_link" in json.loads(self.details or "{}")
