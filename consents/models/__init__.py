"""The tables: our copy of the consents, revocations, the audit chain, staff and the job queue."""

from .audit_entry import AuditEntry
from .bulk import BulkBatch, BulkFile, BulkItem, BulkRow, BulkTurn, Finding
from .collection import Collection, CollectionEvent, WebhookAlias
from .consent import LIST_LAG, Consent, EndUser, NameWord, Standing
from .deletion import DeletionRequest, EarlyElection
from .deprecated import Fingerprint, where_in
from .disposal import Disposal
from .housekeeping import Alert, ConsumerSession, FiskilCalls, Installation, Ticket, WebhookDelivery
from .job import Job
from .language import LanguageChoice
from .locking import writing
from .paging import in_batches
from .pause import Pause, Reach
from .revocation import Channel, Revocation
from .staff import Role, Staff
from .stop_request import StopRequest

__all__ = [
    "LIST_LAG",
    "Alert",
    "AuditEntry",
    "BulkBatch",
    "BulkFile",
    "BulkItem",
    "BulkRow",
    "BulkTurn",
    "Channel",
    "Collection",
    "CollectionEvent",
    "Consent",
    "ConsumerSession",
    "DeletionRequest",
    "Disposal",
    "EarlyElection",
    "EndUser",
    "Finding",
    "Fingerprint",
    "FiskilCalls",
    "Installation",
    "Job",
    "LanguageChoice",
    "NameWord",
    "Pause",
    "Reach",
    "Revocation",
    "Role",
    "Staff",
    "Standing",
    "StopRequest",
    "Ticket",
    "WebhookAlias",
    "WebhookDelivery",
    "in_batches",
    "where_in",
    "writing",
]
