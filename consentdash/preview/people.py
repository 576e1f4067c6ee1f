"""Made-up people, with a consent in every state. Each consent has a name that the lists of states use."""

import uuid
from datetime import datetime, timedelta
from itertools import count
from typing import Any

from django.conf import settings
from django.utils import timezone

from consents import audit
from consents.audit import Action, Actor
from consents.display import data_language, emails, history_words
from consents.display.summary import Summary
from consents.models import (
    AuditEntry,
    Channel,
    Collection,
    CollectionEvent,
    Consent,
    Disposal,
    EndUser,
    Installation,
    Revocation,
    StopRequest,
)
from consents.services import local_copy

BANK, CREDIT_UNION, LENDER, RETAILER = "Bunyip Bank", "Drop Bear Mutual", "Yowie Loans", "Min Min Power"
_SECTORS = {LENDER: "lending", RETAILER: "energy"}
_REPORTED = {"state": "done", "outcome": "deleted"}
_serial = count(1001)


def days(number: float) -> datetime:
    return timezone.now() + timedelta(days=number)


def consent(name: str) -> Consent:
    return local_copy.consents().get(pk=_id(name))


def summary(name: str) -> Summary:
    return Summary(consent(name), timezone.now())


def create() -> None:
    Installation.objects.create(pk=1)
    for person in ("ana", "bo", "cam", "dee", "eli", "fay", "gus"):
        name, email = f"{person.title()} Example", f"{person}@example.com"
        EndUser.objects.create(id=person, name=name, email=email, checked_at=days(-0.1))
    _ordinary()
    _unusual()
    _ended()
    _history(consent("changed"))
    _collections(consent("expiring"), consent("changed"))
    _add("energy", "dee", RETAILER)
    _add("elected", "eli", BANK, deletion_elected_at=days(-3))
    _add("elected too", "eli", CREDIT_UNION, deletion_elected_at=days(-3))


def _ordinary() -> None:
    _add("expiring", "ana", BANK, 12)
    _add("active", "ana", RETAILER, 240)
    _add("unused", "ana", CREDIT_UNION, 300, last_accessed=days(-20))
    _add("expired", "ana", LENDER, -6)
    _dispose(consent("expired"))


def _unusual() -> None:
    _add("today", "bo", BANK, expires_at=timezone.localtime().replace(hour=23, minute=59, second=59))
    _add("tomorrow", "bo", CREDIT_UNION, 1, unlisted_since=days(-1))
    _add("changed", "bo", BANK, account_ids=["1111", "2222"], last_consent=days(-30), last_accessed=None)
    for number in "12":  # These read the same, and so are told apart.
        _add(f"twin {number}", "bo", LENDER, arrangement_id="5555", account_ids=list("1234"))
    _add("bare", "bo", "", expires_at=None, created_at=None, duration=None, permissions=[])
    _add("once-off", "bo", RETAILER, 1, duration=3600, permissions=["usage", "24"])
    _stop(_add("stopping", "bo", RETAILER), state="open")


def _ended() -> None:
    _dispose(_stop(_add("stopped", "cam", BANK)))
    _dispose(_stop(_add("deleted", "cam", CREDIT_UNION, deletion_elected_at=days(-2))), **_REPORTED)
    _stop(_add("closed", "cam", LENDER, deletion_elected_at=days(-2)), state="closed")
    at_bank: dict[str, Any] = {"active": False, "inactive_seen_at": days(-4)}
    _add("at bank", "cam", RETAILER, **at_bank, disputed_at=days(-1), deletion_elected_at=days(-2))
    _add("expired unseen", "cam", "", **at_bank, expires_at=None, termination_reason="EXPIRED")
    times = dict.fromkeys(["received_at", "requested_at", "last_asked_at", "covers_until"], days(-1))
    texts = dict.fromkeys(["reference", "actor_kind", "actor", "channel", "client_address", "note"], "")
    held = StopRequest.model_validate(times | texts | {"due_on": None, "staff_reference": ""})
    _add("unanswered", "cam", BANK, -2, held_request_json=held.model_dump(mode="json"), standing="expired")

    for must_delete in (False, True):
        elected_at = days(-9) if must_delete else None
        for name, facts in DISPOSALS.items():
            ended = _add(f"{name} {must_delete}", "gus", BANK, -40, deletion_elected_at=elected_at)
            if facts is not None:
                _dispose(ended, **facts)


DISPOSALS: dict[str, dict[str, Any] | None] = {
    "untracked": None,
    "due": {},
    "overdue": {"due_at": days(-1)},
    "on hold": {"state": "on_hold"},
    "deleted": _REPORTED,
    "de-identified": _REPORTED | {"outcome": "deidentified"},
    "none held": _REPORTED | {"outcome": "nothing_held"},
    "retained": {"state": "retained", "outcome": "retained", "review_on": days(90).date()},
}


def _id(name: str) -> uuid.UUID:
    return uuid.uuid5(uuid.NAMESPACE_OID, name)


def _add(name: str, person: str, institution: str, days_left: int = 200, **facts: Any) -> Consent:
    is_energy = institution == RETAILER
    usual = {
        "active": True,
        "app_name": "Pretend Pocket",
        "arrangement_id": str(next(_serial)),
        "institution_id": str(next(_serial)),
        "institution_type": _SECTORS.get(institution, "banking"),
        "permissions": ["energy_accounts", "billing", "usage"] if is_energy else ["accounts", "transactions"],
        "end_user_email": f"{person}@example.com",
        "created_at": days(days_left - 365),
        "expires_at": days(days_left),
        "duration": 365 * 86400,
        "last_accessed": days(min(days_left, 0) - 1),
        "changed_at": days(0),
        "quiet_since": days(0),
    }
    made = Consent.objects.create(
        id=_id(name), end_user_id=person, institution_name=institution, **usual | facts
    )
    audit.record(Action.GRANTED, audit.FISKIL, made, occurred_at=made.created_at)
    return made


def _stop(made: Consent, state: str = "confirmed", superseded: bool = False) -> Consent:
    revocation = Revocation.objects.create(
        reference=f"CD-{next(_serial)}-{next(_serial)}",
        consent=made,
        state=state,
        superseded=superseded,
        channel=Channel.WEB,
        delete_data=made.deletion_elected_at is not None,
        **dict.fromkeys(["received_at", "requested_at", "settled_at"], days(-2)),
    )
    if not superseded:
        made.revocation = revocation
        made.save()
    return made


def _dispose(made: Consent, **facts: Any) -> None:
    reported_at = days(-1) if "outcome" in facts else None
    usual = {"due_at": days(settings.DISPOSAL_DAYS or 30), "reported_at": reported_at}
    Disposal.objects.create(consent=made, delete_data=False, opened_at=days(-2), **usual | facts)


def _history(made: Consent) -> None:
    """No real consent has so much happen to it."""
    _stop(made, superseded=True)

    def note(action: Action, by: Actor = audit.FISKIL, **details: Any) -> None:
        entry = audit.draft(action, by, made, details=details, occurred_at=days(-3))
        entry.revocation = "CD-0000-0000"
        audit.append([entry])

    for change in amendments():
        note(Action.AMENDED, **change)
    askers = {"web": "consumer", "embed": "consumer", "api": "host"}
    for channel in Channel.values:
        by = Actor(askers.get(channel, "staff"), "", channel, by_staff_link=channel == "web")
        note(Action.REVOCATION_REQUESTED, by, delete_data=channel == "letter")
    note(Action.EMAIL_SENT, cause=f"audit:{AuditEntry.objects.count()}", email="withdrawal")
    note(Action.REVOKED_ELSEWHERE, on_or_before=True)
    note(Action.GRANTED, ending_was_mistaken=True)
    note(Action.DISPOSAL_REPORTED, outcome="deleted", review_on=None)
    for kind in emails.ABOUT_CONSENTS:
        note(Action.EMAIL_SENT, **emails.audit_details(kind))
    noted = set(AuditEntry.objects.filter(consent_id=str(made.pk)).values_list("action", flat=True))
    for action in history_words.ACTIONS:
        if action not in noted:
            note(Action(action))


def amendments() -> list[dict[str, Any]]:
    """As the audit table holds them. The first is the usual one."""
    old, new = days(12).isoformat(), days(377).isoformat()
    changes: list[dict[str, Any]] = [
        {"expires_at": (old, new), "permissions": (["accounts"], ["accounts", "transactions"])},
        {"expires_at": (old, old), "permissions": (["accounts", "payees"], ["balances"])},
        {"expires_at": (old, None), "permissions": (["direct_debits"], ["scheduled_payments"])},
        {"expires_at": (None, new), "account_ids": (["3333"], ["1111", "2222"])},
    ]
    return [{name: {"from": pair[0], "to": pair[1]} for name, pair in each.items()} for each in changes]


def _collections(usual: Consent, unusual: Consent) -> None:
    logs = {usual: data_language.kinds_collected(usual.permissions), unusual: data_language.EVERY_COLLECTION}
    for made, kinds in logs.items():
        for kind in kinds:
            CollectionEvent.objects.create(consent=made, end_user_id=made.end_user_id, kind=kind, at=days(-1))
        for kind in kinds[:2]:
            times = {"first_at": days(-40), "last_at": days(-1)}
            Collection.objects.create(consent=made, kind=kind, count=40, has_gap=made is unusual, **times)
    CollectionEvent.objects.create(end_user_id="bo", kind="banking.accounts", at=days(-5))
