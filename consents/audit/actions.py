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
    RENEWAL_STARTED = "renewal.started"
    REVOCATION_REQUESTED = "revocation.requested"
    REVOCATION_CONFIRMED = "revocation.confirmed"
    REVOCATION_FAILED = "revocation.failed"
    REVOCATION_REPEATED = "revocation.repeated"
    DELETION_ELECTED = "revocation.deletion_elected"
    REVOCATION_RETRIED = "revocation.retried"
    REVOCATION_CLOSED = "revocation.closed"
    REVOCATION_REOPENED = "revocation.reopened"
    EMAIL_SENT = "email.sent"
    EMAIL_FAILED = "email.failed"
    EMAIL_DROPPED = "email.dropped"
    EVENT_FAILED = "event.failed"
    DELIVERY_RETRIED = "delivery.retried"
    DELIVERY_DISMISSED = "delivery.dismissed"
    CUSTOMER_VIEWED = "customer.viewed"
    CUSTOMER_RECORD = "customer.record_viewed"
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
        if self in (Action.REVOCATION_REQUESTED, Action.REVOCATION_REOPENED):
            return Outcome.PENDING
        return Outcome.FAILED if self.endswith("failed") else Outcome.OK
