from enum import StrEnum


class Outcome(StrEnum):
    OK = "ok"
    PENDING = "pending"
    FAILED = "failed"


class Action(StrEnum):
    GRANTED = "consent.granted"
    AMENDED = "consent.amended"
    RENEWED = "consent.renewed"
    REVOKED_ELSEWHERE = "consent.revoked"
    EXPIRED = "consent.expired"
    UNLISTED = "consent.unlisted"
    RELISTED = "consent.relisted"
    SETTLED = "consent.settled"
    ELECTED = "deletion.elected"
    ELECTION_CANCELLED = "deletion.cancelled"
    RENEWAL_STARTED = "renewal.started"
    REVOCATION_REQUESTED = "revocation.requested"
    REVOCATION_CONFIRMED = "revocation.confirmed"
    REVOCATION_FAILED = "revocation.failed"
    REVOCATION_REPEATED = "revocation.repeated"
    DELETION_ELECTED = "revocation.deletion_elected"  # In a second request to stop.
    REVOCATION_RETRIED = "revocation.retried"
    REVOCATION_CLOSED = "revocation.closed"
    REVOCATION_REOPENED = "revocation.reopened"
    REVOCATION_PASSED_ON = "revocation.passed_on"
    REVOCATION_HELD = "revocation.held"
    REVOCATION_SUPERSEDED = "revocation.superseded"
    BULK_UPLOADED = "bulk.uploaded"
    BULK_DISCARDED = "bulk.discarded"
    BULK_CONFIRMED = "bulk.confirmed"
    BULK_STOPPED = "bulk.stopped"
    BULK_FINISHED = "bulk.finished"
    BULK_EXPORTED = "bulk.exported"
    EMAIL_SENT = "email.sent"
    EMAIL_FAILED = "email.failed"
    EMAIL_DROPPED = "email.dropped"
    EVENT_FAILED = "event.failed"
    EVENT_DROPPED = "event.dropped"
    DELIVERY_RETRIED = "delivery.retried"
    DELIVERY_DISMISSED = "delivery.dismissed"
    CUSTOMER_VIEWED = "customer.viewed"
    CUSTOMER_RECORD = "customer.record_viewed"
    FORGOTTEN = "customer.forgotten"
    DISPOSAL_OPENED = "disposal.opened"
    DISPOSAL_REPORTED = "disposal.reported"
    DISPOSAL_REOPENED = "disposal.reopened"
    DISPOSAL_CANCELLED = "disposal.cancelled"
    DISPOSALS_EXPORTED = "disposal.list_exported"
    EXPORTED = "audit.exported"
    TRIGGERS_RESTORED = "audit.triggers_restored"
    STAFF_SIGNED_IN = "staff.signed_in"
    STAFF_SIGN_IN_FAILED = "staff.sign_in_failed"
    STAFF_ADDED = "staff.added"
    STAFF_LINKED = "staff.linked"
    STAFF_UNLINKED = "staff.unlinked"
    STAFF_CHANGED = "staff.changed"
    STAFF_PASSWORD_CHANGED = "staff.password_changed"
    STAFF_MFA_CHANGED = "staff.mfa_changed"
    STAFF_MFA_RESET = "staff.mfa_reset"

    @property
    def outcome(self) -> Outcome:
        if self in (Action.REVOCATION_REQUESTED, Action.REVOCATION_REOPENED, Action.REVOCATION_HELD):
            return Outcome.PENDING
        return Outcome.FAILED if self.endswith("failed") else Outcome.OK
