import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from consents import clock
from consents.hash_chain.hashing import CURRENT_VERSION, GENESIS, hash_of, plain
from consents.models import AuditEntry, Consent
from consents.models.locking import lock_name

from .actions import Action


@dataclass(frozen=True)
class Actor:
    kind: str  # consumer, staff, host, fiskil, system or anonymous
    name: str
    channel: str = ""
    address: str = ""
    by_staff_link: bool = False  # Signed in by `consentdash link`, so it may not be the person themselves.


SYSTEM = Actor("system", "consentdash")
COMMAND_LINE = Actor("system", "command line", "command")
FISKIL = Actor("fiskil", "fiskil")

_EMAIL = re.compile(r"[\w.+'%-]+@[\w-]+(\.[\w-]+)+")


def draft(
    action: Action,
    by: Actor,
    consent: Consent | None = None,
    *,
    occurred_at: datetime | None = None,
    end_user_id: str = "",
    reason: str = "",
    reference: str = "",
    fiskil_error_id: str = "",
    details: dict[str, Any] | None = None,
) -> AuditEntry:
    if by.by_staff_link:
        details = (details or {}) | {"staff_made_link": True}
    entry = AuditEntry(
        action=action.value,
        outcome=action.outcome.value,
        actor_kind=by.kind,
        actor=by.name,
        channel=str(by.channel),
        client_address=by.address,
        occurred_at=occurred_at or clock.now(),
        end_user_id=end_user_id,
        # A row can never be erased, so an address that staff typed stays out of it.
        reason=_EMAIL.sub("[email]", reason),
        reference=_EMAIL.sub("[email]", reference),
        fiskil_error_id=fiskil_error_id,
        details=json.dumps(details, ensure_ascii=False, default=lambda v: str(plain(v))) if details else "",
    )
    if consent:
        entry.consent_id = str(consent.pk)
        entry.end_user_id = consent.end_user_id
        entry.arrangement_id = consent.arrangement_id
        entry.institution = consent.institution_name
        entry.revocation = consent.revocation_id or ""
    return entry


def append(entries: Sequence[AuditEntry]) -> None:
    """Call last in the transaction of the change that they record: the chain stays locked until it commits.

    After this, wait for no row that does not belong to a person whom the transaction has locked.
    """
    if not entries:
        return
    with lock_name("audit chain"):
        seq, previous_hash = head()
        now = clock.now()
        for entry in entries:
            entry.seq = seq + 1
            entry.at = now
            entry.hash_version = CURRENT_VERSION
            entry.previous_hash = previous_hash
            entry.hash = hash_of(vars(entry))
            seq, previous_hash = entry.seq, entry.hash
        AuditEntry.objects.bulk_create(entries)


def record(action: Action, by: Actor, consent: Consent | None = None, **facts: Any) -> None:
    append([draft(action, by, consent, **facts)])


def head() -> tuple[int, str]:
    return AuditEntry.objects.order_by("-seq").values_list("seq", "hash").first() or (0, GENESIS)
