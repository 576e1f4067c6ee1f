"""Fiskil's permissions in the words that the Consumer Data Standards mandate."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from django.conf import settings

from .wording import readable

# Our reading of Fiskil's names. Where one could mean the basic or the detailed scope, we say the larger.
SCOPES = {
    "accounts": "bank:accounts.detail:read",
    "balances": "bank:accounts.basic:read",
    "transactions": "bank:transactions:read",
    "payees": "bank:payees:read",
    "direct_debits": "bank:regular_payments:read",
    "scheduled_payments": "bank:regular_payments:read",
    "identity": "common:customer.detail:read",
    "energy_accounts": "energy:accounts.detail:read",
    "energy_balances": "energy:billing:read",
    "billing": "energy:billing:read",
    "invoices": "energy:billing:read",
    "concessions": "energy:accounts.concessions:read",
    "payment_schedule": "energy:accounts.paymentschedule:read",
    "service_points": "energy:electricity.servicepoints.detail:read",
    "usage": "energy:electricity.usage:read",
    "der": "energy:electricity.der:read",
}

_COLLECTED = {
    "banking.transactions.basic": "Transactions (basic details)",
    "banking.directdebits": "Direct debits",
    "banking.scheduledpayments": "Scheduled payments",
    "energy.servicepoints": "Electricity connection and meter",
    "energy.der": "Energy generation and storage",
    "energy.paymentschedules": "Payment preferences",
    "common.identity": "Identity and contact details",
}


@dataclass(frozen=True)
class Cluster:
    name: str
    items: tuple[str, ...] = ()
    includes_scope: str | None = None


@cache
def _clusters_by_scope(consumer_type: str) -> dict[str, Cluster]:
    rows = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))["clusters"]
    return {
        row["scope"]: Cluster(row["cluster"], tuple(row["permissions"]), row["includes_scope"])
        for row in rows
        if row["consumer_type"] in ("any", consumer_type)
    }


def clusters(permissions: Iterable[str]) -> tuple[Cluster, ...]:
    return _clusters(tuple(permissions), settings.CONSUMER_TYPE)


@lru_cache(maxsize=512)
def _clusters(permissions: tuple[str, ...], consumer_type: str) -> tuple[Cluster, ...]:
    known = _clusters_by_scope(consumer_type)
    found: dict[str, Cluster] = {}
    for permission in permissions:
        scope = SCOPES.get(permission.lower().replace("-", "_"), permission.lower())
        found.setdefault(scope, known.get(scope) or Cluster(readable(permission)))
    # `openid` carries no data, and the Standards give it no words.
    covered = {"openid"} | {cluster.includes_scope for cluster in found.values()}
    return tuple(cluster for scope, cluster in found.items() if scope not in covered)


def collected(kind: str) -> str:
    """The name of the data in a `<kind>.sync.completed` event."""
    return _COLLECTED.get(kind) or readable(kind.partition(".")[2] or kind)
