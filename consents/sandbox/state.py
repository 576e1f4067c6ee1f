"""What the stand-in knows, and the switches that make it misbehave."""

import random
import threading
import uuid
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from . import deliveries

Row = dict[str, Any]


def stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


@dataclass
class Switches:
    latency: float = 0
    # Operation (token, list, revoke, end_users, auth_session, or * for all) to the name of a fault.
    faults: dict[str, str] = field(default_factory=dict)
    # The share of calls that meet one of `random_faults`.
    fault_rate: float = 0
    random_faults: list[str] = field(default_factory=list)
    hang_seconds: float = 60
    retry_after: str = "1"
    bare_arrays: bool = False
    max_page_size: int = 1000
    ignore_end_user_filter: bool = False
    drop_revoked_rows: bool = False
    sandbox_keys: bool = False
    # Arrangement ids whose DELETE gets a 204 and changes nothing.
    stubborn: list[str] = field(default_factory=list)
    webhook_url: str = ""
    webhook_secret: str = ""


class State:
    client_id = "stand-in-client"
    client_secret = "stand-in-secret"

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.tokens: set[str] = set()
        self.reset()

    def reset(self, seed: int = 0) -> None:
        self.switches = Switches()
        self.random = random.Random(seed)
        self.consents: list[Row] = []
        self.by_end_user: dict[str, list[Row]] = defaultdict(list)
        self.by_arrangement: dict[str, list[Row]] = defaultdict(list)
        self.end_users: dict[str, Row] = {}
        self.auth_sessions: dict[str, Row] = {}
        self.calls: Counter[str] = Counter()
        self.deleted: list[str] = []

    def add(
        self, end_user_id: str, *, age_days: float = 100, days: float = 365, name: str = "", **fields: Any
    ) -> Row:
        """A consent given `age_days` ago for `days`; any field can be overridden."""
        given = datetime.now(UTC) - timedelta(days=age_days)
        row = {
            "active": True,
            "app_logo": "",
            "app_name": "Pretend Pocket",
            "arrangement_id": str(uuid.uuid4()),
            "created_at": stamp(given),
            "duration": int(days * 86400),
            "end_user_email": f"{end_user_id}@example.com",
            "end_user_id": end_user_id,
            "expires_at": stamp(given + timedelta(days=days)),
            "institution_id": "1",
            "institution_logo": "",
            "institution_name": "Bunyip Bank",
            "institution_type": "banking",
            "last_accessed": stamp(given + timedelta(days=min(age_days, days) * 0.99)),
            "last_consent": stamp(given),
            "permissions": ["accounts", "balances", "transactions"],
            "termination_reason": None,
        } | fields
        with self.lock:
            self.consents.append(row)
            self.by_end_user[end_user_id].append(row)
            self.by_arrangement[str(row["arrangement_id"])].append(row)
            self.end_users.setdefault(
                end_user_id, {"id": end_user_id, "email": row["end_user_email"], "name": name}
            )
        return row

    def revoke(self, arrangement_id: str) -> None:
        """As Fiskil or the bank would: the reason does not tell revocation from expiry."""
        for row in self.by_arrangement.get(arrangement_id, []):
            if row["active"]:
                row.update(active=False, termination_reason="Expired or Revoked")
                self.announce("consent.revoked", row)

    def renew(self, row: Row, days: int = 365) -> None:
        now = datetime.now(UTC)
        row.update(
            active=True,
            termination_reason=None,
            duration=days * 86400,
            last_consent=stamp(now),
            expires_at=stamp(now + timedelta(days=days)),
        )
        self.announce("consent.updated", row)

    def announce(self, event: str, row: Row) -> threading.Thread | None:
        """Sends a signed webhook in the background, if an address is set."""
        if not self.switches.webhook_url:
            return None
        message = deliveries.message(event, row, stamp(datetime.now(UTC)))
        target = self.switches.webhook_url, self.switches.webhook_secret
        sender = threading.Thread(target=deliveries.deliver, args=(*target, message), daemon=True)
        sender.start()
        return sender

    def fault_for(self, operation: str) -> str:
        switches = self.switches
        with self.lock:
            self.calls[operation] += 1
            if self.random.random() < switches.fault_rate:
                return self.random.choice(switches.random_faults)
        return switches.faults.get(operation) or switches.faults.get("*", "")
