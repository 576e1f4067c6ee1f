"""The tables: our copy of the consents, revocations, the audit chain, staff and the job queue."""

from .audit_entry import AuditEntry
from .batches import in_batches
from .consent import Collection, Consent, EndUser, Standing
from .housekeeping import ConsumerSession, FiskilCalls, Installation, Ticket, WebhookDelivery
from .job import Job
from .locking import writing
from .lookups import where_in
from .revocation import Channel, Revocation
from .staff import Role, Staff

__all__ = [
    "AuditEntry",
    "Channel",
    "Collection",
    "Consent",
    "ConsumerSession",
    "EndUser",
    "FiskilCalls",
    "Installation",
    "Job",
    "Revocation",
    "Role",
    "Staff",
    "Standing",
    "Ticket",
    "WebhookDelivery",
    "in_batches",
    "where_in",
    "writing",
]
