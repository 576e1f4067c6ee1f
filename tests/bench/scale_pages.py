"""The pages that the growth benchmark asks for, and what each must show of the filler's rows."""

import hashlib
import uuid
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

BUSY_PERSON = "filler25"  # The owner of the consent that has a long log of collections.

CUSTOMER = 'href="/staff/customers/[0-9a-f-]{36}/"'
AUDIT_ROW = "<details"
BATCH = 'href="/staff/bulk/[0-9a-f-]{36}/"'
COLLECTION = ", from Bank"
DISPOSAL = '"due_at"'


class Page(NamedTuple):
    visitor: str  # staff, host, or the consumer `busy`.
    path: str
    shows: str  # A pattern.
    times: int = 1  # At least.


def pages(size):
    """A later page is one from the middle of its list."""
    return searches() | audit() | consent_lists() | other_lists(size) | disposals() | collections(size)


def searches():
    typed = {
        "email": "filler777@example.com",
        "start of email": "filler1",
        "end user id": "alice",
        "whole name": "given277x+family777x",
        "start of name": "given1",
        "ticket reference": "t-7780",
    }
    return {f"Search by {name}": _staff(f"customers/?q={q}", CUSTOMER) for name, q in typed.items()}


def audit():
    queries = {
        "Audit, first page": "",
        "Audit, near the oldest row": "before=100",
        "Audit by customer": "customer=filler777@example.com",
        "Audit by actor": "actor=staff3@example.com",
        "Audit by action and day": f"action=email.sent&since={_in(-51).date()}&until={_in(-50).date()}",
        "Audit by outcome": "outcome=failed",
        "Audit by customer and action": "customer=filler777&action=consent.granted",
        "Audit by action and outcome": "action=revocation.failed&outcome=failed",
        "Audit by customer, actor, action": "customer=filler777&actor=fiskil&action=consent.granted",
    }
    return {name: _staff(f"audit/?{query}", AUDIT_ROW) for name, query in queries.items()} | {
        "Audit by actor and action, no match": _staff("audit/?actor=fiskil&action=email.sent", "No rows"),
        "Audit by actor and outcome, no match": _staff("audit/?actor=fiskil&outcome=pending", "No rows"),
    }


def consent_lists():
    # Each list's query, and the days from now to its middle.
    lists = {
        "current": ("", 180),
        "active": ("status=active", 200),
        "expiring": ("status=expiring", 15),
        "revoking": ("status=revoking", 180),
        "revoked": ("status=revoked", 180),
        "expired": ("status=expired", -180),
        "expiring in one week": (f"week={_in(35).date()}", 38),
        "no longer listed": ("unlisted=on", 180),
        "at any bank": ("institution=bank", 180),
    }
    found = {}
    for name, (query, days) in lists.items():
        found[f"Consents, {name}"] = _staff(f"consents/?{query}", CUSTOMER, 50)
        later = f"consents/?{query}&after={_cursor(days)}"
        found[f"Consents, {name}, later page"] = _staff(later, CUSTOMER, 50)
    return found | {
        "Consents at one institution": _staff("consents/?institution=bank+107", CUSTOMER, 50),
        "Consents at an unknown institution": _staff("consents/?institution=nowhere", "No consents match"),
    }


def other_lists(size):
    middle_job = size * 6 // 100 // 2
    return {
        # Twenty open revocations and twenty failing messages.
        "Console first page": _staff("", CUSTOMER, 40),
        "Failed deliveries": _staff("deliveries/", CUSTOMER, 50),
        "Failed deliveries, later page": _staff(f"deliveries/?after=5-{middle_job}", CUSTOMER, 50),
        "Bulk batches": _staff("bulk/", BATCH, 50),
        "One bulk batch": _staff(f"bulk/{_key('batch', 0)}/", CUSTOMER, 10),
        # Past 20,000 audit rows this asks the worker, and shows its progress.
        "Reports, first asked for": _staff("reports/", "Of those, elected deletion|% of the history"),
    }


def disposals():
    # The days from now to the middle of each state's list.
    in_console = {"due": 0, "overdue": -15, "retained": 150, "done": -210, "cancelled": -180}
    in_api = {"": -150, "due": 0, "overdue": -15, "retained": -240, "done": -180, "cancelled": -240}
    found = {}
    for state, days in in_console.items():
        path = f"disposals/?state={state}"
        found[f"Disposals, {state}"] = _staff(path, CUSTOMER, 50)
        found[f"Disposals, {state}, later page"] = _staff(f"{path}&after={_cursor(days)}", CUSTOMER, 50)
    for state, days in in_api.items():
        name = f"API disposals, {state or 'all'}"
        path = f"/api/v1/disposals?state={state}" if state else "/api/v1/disposals?"
        found[name] = Page("host", path, DISPOSAL, 100)
        found[f"{name}, later page"] = Page("host", f"{path}&page[after]={_cursor(days)}", DISPOSAL, 100)
    for name, query in {"of one person": "", "of one person, done": "&state=done"}.items():
        path = f"/api/v1/disposals?end_user_id=filler1{query}"
        found[f"API disposals {name}"] = Page("host", path, DISPOSAL, 2)
    return found


def collections(size):
    consent = f"consents/{_key('consent', 50)}/"
    middle = size // 40 * 20 + 1  # The id of one of the busy consent's.
    return {
        "Consent's detail page": Page("busy", f"/{consent}", f"{size // 20:,} collections"),
        "Collection log": Page("busy", f"/{consent}collections/", COLLECTION, 100),
        "Collection log, later page": Page(
            "busy", f"/{consent}collections/?before={middle}", COLLECTION, 100
        ),
        "Collections of no consent": Page("busy", "/record/collections/", ", from ", 100),
        "Collection log, for staff": _staff(
            f"customers/{_key('person', 25)}/{consent}collections/", COLLECTION, 100
        ),
    }


PREPARED_REPORT = Page("staff", "/staff/reports/", "Of those, elected deletion")


def filler_row(number):
    """As much of Fiskil's row for this consent as a webhook names."""
    return {
        "arrangement_id": _key("arrangement", number).hex,
        "end_user_id": f"filler{number // 2}",
        "institution_id": str(number % 97),
    }


def _staff(path, shows, times=1):
    return Page("staff", f"/staff/{path}", shows, times)


def _in(days):
    return datetime.now(UTC) + timedelta(days=days)


def _cursor(days):
    return f"{_in(days):%Y-%m-%dT%H:%M:%SZ}_{uuid.UUID(int=0)}"


def _key(prefix, number):
    """The UUID that the filler gave this row."""
    return uuid.UUID(hashlib.md5(f"{prefix}{number}".encode(), usedforsecurity=False).hexdigest())
