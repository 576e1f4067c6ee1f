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
    ELECTION_REPEATED = "deletion.repeated"  # Staff's notes on a second request, or its earlier date.
    ELECTION_PASSED_ON = "deletion.passed_on"
    REMINDER_PASSED_ON = "reminder.passed_on"  # The host has taken a `consent.expiring`.
    RENEWAL_STARTED = "renewal.started"
    RENEWAL_FAILED = "renewal.failed"
    CONNECTION_STARTED = "connection.started"
    CONNECTION_FAILED = "connection.failed"
    REVOCATION_REQUESTED = "revocation.requested"
    REVOCATION_CONFIRMED = "revocation.confirmed"
    REVOCATION_FAILED = "revocation.failed"  # A try met a new error. The same one again adds no row.
    REVOCATION_REPEATED = "revocation.repeated"  # Staff's notes on one that has ended, or is being revoked.
    DELETION_ELECTED = "revocation.deletion_elected"  # In a second request to stop.
    REVOCATION_RETRIED = "revocation.retried"
    REVOCATION_CLOSED = "revocation.closed"
    REVOCATION_REOPENED = "revocation.reopened"
    REVOCATION_PASSED_ON = "revocation.passed_on"
    REVOCATION_HELD = "revocation.held"
    REVOCATION_SUPERSEDED = "revocation.superseded"
    REQUEST_LEFT_OUT = "request.left_out"  # They had agreed again, or cancelled, since it was received.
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
    VIEWED_AS_CUSTOMER = "customer.viewed_as"
    LINK_MADE = "customer.link_made"
    FORGOTTEN = "customer.forgotten"
    DISPOSAL_OPENED = "disposal.opened"
    DISPOSAL_REPORTED = "disposal.reported"
    DISPOSAL_REOPENED = "disposal.reopened"  # An election made retained data due again.
    DISPOSAL_PUT_ON_HOLD = "disposal.put_on_hold"
    DISPOSAL_TAKEN_OFF_HOLD = "disposal.taken_off_hold"
    DISPOSAL_BROUGHT_FORWARD = "disposal.brought_forward"
    DISPOSAL_CANCELLED = "disposal.cancelled"
    DISPOSALS_EXPORTED = "disposal.list_exported"
    EXPIRY_ACCEPTED = "disposal.released"  # Staff vouched that an expired consent was not renewed.
    PAUSED = "sending.paused"
    RESUMED = "sending.resumed"
    CHANGES_HELD = "changes.held"  # A mass change in Fiskil's list.
    CHANGES_ACCEPTED = "changes.accepted"
    COLLECTIONS_ARCHIVED = "collections.archived"
    EXPORTED = "audit.exported"
    TRIGGERS_RESTORED = "audit.triggers_restored"
    STAFF_SIGNED_IN = "staff.signed_in"
    STAFF_SIGN_IN_FAILED = "staff.sign_in_failed"
    STAFF_ADDED = "staff.added"
    STAFF_LINKED = "staff.linked"
    STAFF_LINK_ALLOWED = "staff.link_allowed"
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
