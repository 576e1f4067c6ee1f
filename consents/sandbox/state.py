"""What is true at the stand-in, and the things that happen to change it."""

import random
import threading
import time
import uuid
from collections import Counter, defaultdict
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from typing import Any
from weakref import WeakSet

from . import deliveries
from .switches import Switches

Row = dict[str, Any]

ENDED: Row = {"active": False, "termination_reason": "Expired or Revoked"}
WEBHOOK_WAIT_SECONDS = 5
_KEPT_FROM_THE_START = ("switches", "consents", "by_end_user", "by_arrangement", "end_users")


def stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


class State:
    client_id = "stand-in-client"
    client_secret = "stand-in-secret"

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.tokens: set[str] = set()
        self.senders: WeakSet[threading.Thread] = WeakSet()
        self.start_state: dict[str, Any] = {}
        self.reset()

    def reset(self, seed: int = 0) -> None:
        self.switches = Switches()
        self.random = random.Random(seed)
        self.consents: list[Row] = []
        self.by_end_user: dict[str, list[Row]] = defaultdict(list)
        self.by_arrangement: dict[str, list[Row]] = defaultdict(list)
        self.end_users: dict[str, Row] = {}
        self.new_emails: dict[str, str] = {}
        self.auth_sessions: dict[str, Row] = {}
        self.calls: Counter[str] = Counter()
        self.deleted: list[str] = []
        self.recent_calls: list[float] = []
        # For each end user, the rows that they had until each change. A lagging list reads these.
        self.past: dict[str, list[tuple[float, list[Row]]]] = defaultdict(list)

    def mark_start(self) -> None:
        self.start_state = deepcopy({name: getattr(self, name) for name in _KEPT_FROM_THE_START})

    def return_to_start(self) -> None:
        self.reset()
        vars(self).update(deepcopy(self.start_state))

    def happens(self, rate: float) -> bool:
        return rate > 0 and self.random.random() < rate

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
            self._before_change(end_user_id)
            self._keep(row)
            self.end_users.setdefault(
                end_user_id, {"id": end_user_id, "email": row["end_user_email"], "name": name}
            )
        return row

    def revoke(self, arrangement_id: str) -> None:
        """As Fiskil or the bank would: the reason does not tell revocation from expiry."""
        for row in self.by_arrangement.get(arrangement_id, []):
            if row["active"]:
                self._before_change(row["end_user_id"])
                row.update(ENDED)
                self.announce("consent.revoked", row)

    def newest_row(self, arrangement_id: str) -> Row:
        return max(self.by_arrangement[arrangement_id], key=lambda row: str(row["last_consent"]))

    def renew(self, row: Row, days: int = 365) -> None:
        """The person agrees again. `row` becomes the new term."""
        now = datetime.now(UTC)
        self._before_change(row["end_user_id"])
        if self.switches.two_rows_after_renewal:
            self._keep(deepcopy(row) | ENDED)
        if row["end_user_id"] in self.new_emails and not self.switches.renewal_keeps_email:
            row["end_user_email"] = self.new_emails[row["end_user_id"]]
        row.update(
            active=True,
            termination_reason=None,
            duration=days * 86400,
            last_consent=stamp(now),
            expires_at=stamp(now + timedelta(days=days)),
        )
        self.announce("consent.updated", row)

    def amend(self, row: Row, **terms: Any) -> None:
        self._before_change(row["end_user_id"])
        row.update(terms)
        self.announce("consent.updated", row)

    def change_email(self, end_user_id: str, email: str) -> None:
        self._before_change(end_user_id)
        self.end_users[end_user_id]["email"] = self.new_emails[end_user_id] = email
        if self.switches.rows_follow_email:
            for row in self.by_end_user[end_user_id]:
                row["end_user_email"] = email

    def delete_end_user(self, end_user_id: str, keep_rows: bool = False) -> None:
        """Fiskil says that this revokes their consents, but not whether those stay listed."""
        for row in self.by_end_user[end_user_id]:
            self.revoke(row["arrangement_id"])
        del self.end_users[end_user_id]
        if not keep_rows:
            self._before_change(end_user_id)
            self.by_end_user[end_user_id] = []
            self.consents = [row for row in self.consents if row["end_user_id"] != end_user_id]

    def rows_as_of(self, end_user_id: str, moment: float) -> list[Row]:
        for changed_at, rows in self.past[end_user_id]:
            if changed_at > moment:
                return rows
        return self.by_end_user.get(end_user_id, [])

    def announce(self, event: str, row: Row) -> threading.Thread | None:
        """Sends a signed webhook in the background, if an address is set."""
        switches = self.switches
        if not switches.webhook_url or self.happens(switches.webhook_loss_rate):
            return None
        message = deliveries.message(event, row, stamp(datetime.now(UTC)))
        if not switches.webhook_id_is_arrangement_id:
            message["data"]["consent_id"] = f"consent-{uuid.uuid5(uuid.NAMESPACE_OID, row['arrangement_id'])}"
        if self.happens(switches.webhook_repeat_rate):
            self.send_later(message, self.random.uniform(0, switches.webhook_delay))
        return self.send_later(message, self.random.uniform(0, switches.webhook_delay))

    def send_later(self, message: Row, seconds: float) -> threading.Thread | None:
        switches = self.switches
        arguments = switches.webhook_url, switches.webhook_secret, message, switches.hex_signature
        sender = threading.Timer(seconds, deliveries.deliver, arguments)
        sender.daemon = True
        sender.start()
        with self.lock:
            self.senders.add(sender)
        return sender

    def wait_for_webhooks(self) -> None:
        until = time.monotonic() + WEBHOOK_WAIT_SECONDS
        with self.lock:
            senders = list(self.senders)
        for sender in senders:
            sender.join(until - time.monotonic())

    def fault_for(self, operation: str) -> str:
        switches = self.switches
        with self.lock:
            self.calls[operation] += 1
            if self._is_over_rate_limit():
                return "429"
            if self.random.random() < switches.fault_rate:
                return self.random.choice(switches.random_faults)
        return switches.faults.get(operation) or switches.faults.get("*", "")

    def _is_over_rate_limit(self) -> bool:
        if not self.switches.rate_limit:
            return False
        most, seconds = self.switches.rate_limit
        self.recent_calls = [moment for moment in self.recent_calls if moment > time.time() - seconds]
        if len(self.recent_calls) >= most:
            return True
        self.recent_calls.append(time.time())
        return False

    def _keep(self, row: Row) -> None:
        self.consents.append(row)
        self.by_end_user[row["end_user_id"]].append(row)
        self.by_arrangement[str(row["arrangement_id"])].append(row)

    def _before_change(self, end_user_id: str) -> None:
        if self.switches.list_lag:
            self.past[end_user_id].append((time.time(), deepcopy(self.by_end_user[end_user_id])))
