import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any

from django.utils import timezone

from ..models import AuditEntry, Consent, writing
from .chain import CURRENT_VERSION, GENESIS, hash_of, plain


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
    STAFF_SIGNED_IN = "staff.signed_in"
    STAFF_SIGN_IN_FAILED = "staff.sign_in_failed"
    STAFF_ADDED = "staff.added"
    STAFF_CHANGED = "staff.changed"
    STAFF_PASSWORD_CHANGED = "staff.password_changed"
    STAFF_MFA_CHANGED = "staff.mfa_changed"
    STAFF_MFA_RESET = "staff.mfa_reset"


class Outcome(StrEnum):
    OK = "ok"
    PENDING = "pending"
    FAILED = "failed"


@dataclass(frozen=True)
class Actor:
    kind: str  # consumer, staff, host, fiskil, system or anonymous
    name: str
    channel: str = ""
    address: str = ""


SYSTEM = Actor("system", "consentdash")
COMMAND_LINE = Actor("system", "command line", "command")
FISKIL = Actor("fiskil", "fiskil")

_EMAIL = re.compile(r"[\w.+'%-]+@[\w-]+(\.[\w-]+)+")


def draft(
    action: Action,
    by: Actor,
    consent: Consent | None = None,
    *,
    outcome: Outcome = Outcome.OK,
    occurred_at: datetime | None = None,
    end_user_id: str = "",
    reason: str = "",
    reference: str = "",
    fiskil_error_id: str = "",
    details: dict[str, Any] | None = None,
) -> AuditEntry:
    entry = AuditEntry(
        action=action.value,
        outcome=outcome.value,
        actor_kind=by.kind,
        actor=by.name,
        channel=str(by.channel),
        client_address=by.address,
        occurred_at=occurred_at or timezone.now(),
        end_user_id=end_user_id,
        # A row can never be erased, so an address that staff typed stays out of it.
        reason=_EMAIL.sub("[email]", reason),
        reference=_EMAIL.sub("[email]", reference),
        fiskil_error_id=fiskil_error_id,
        details=json.dumps(details, ensure_ascii=False, default=lambda v: str(plain(v))) if details else "",
    )
    if consent:
        entry.consent_id, entry.end_user_id = str(consent.pk), consent.end_user_id
        entry.arrangement_id, entry.institution = consent.arrangement_id, consent.institution_name
        entry.revocation = consent.revocation_id or ""
    return entry


def append(entries: Sequence[AuditEntry]) -> None:
    """Call inside the `writing()` block of the change that the entries record."""
    if not entries:
        return
    with writing():
        seq, previous_hash = head()
        now = timezone.now()
        for entry in entries:
            entry.seq = seq = seq + 1
            entry.at, entry.hash_version, entry.previous_hash = now, CURRENT_VERSION, previous_hash
            entry.hash = previous_hash = hash_of(vars(entry))
        AuditEntry.objects.bulk_create(entries)


def record(action: Action, by: Actor, consent: Consent | None = None, **facts: Any) -> None:
    append([draft(action, by, consent, **facts)])


def head() -> tuple[int, str]:
    return AuditEntry.objects.order_by("-seq").values_list("seq", "hash").first() or (0, GENESIS)
