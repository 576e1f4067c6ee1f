"""Fiskil's permissions in the words that the Consumer Data Standards mandate."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache

from django.conf import settings

from consents.theming.words import say, to_say

from . import standard_labels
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

# Each `<kind>.sync.completed` event: the permission whose words it takes, and which part of that it is.
# Shown in the log of collections. {label} is the Standards' name for the data.
_COLLECTED = {
    "banking.accounts": ("accounts", ""),
    "banking.balances": ("balances", ""),
    "banking.transactions": ("transactions", ""),
    "banking.transactions.basic": ("transactions", to_say("{label} (basic)")),
    "banking.transactions.recent": ("transactions", to_say("{label} (most recent)")),
    "banking.payees": ("payees", ""),
    "banking.directdebits": ("direct_debits", to_say("{label} (direct debits)")),
    "banking.scheduledpayments": ("scheduled_payments", to_say("{label} (scheduled payments)")),
    "energy.accounts": ("energy_accounts", ""),
    "energy.billing": ("billing", ""),
    "energy.invoices": ("invoices", to_say("{label} (invoices)")),
    "energy.usage": ("usage", ""),
    "energy.servicepoints": ("service_points", ""),
    "energy.concessions": ("concessions", ""),
    "energy.der": ("der", ""),
    "energy.paymentschedules": ("payment_schedule", ""),
    "energy.plans": ("energy_accounts", to_say("{label} (plans)")),
    "common.identity": ("identity", ""),
}
# Product data is public, so the Standards have no words for sharing it.
_PUBLIC_DATA = {"banking.products": to_say("The bank\u2019s product information")}
EVERY_COLLECTION = [*_COLLECTED, *_PUBLIC_DATA]


@dataclass(frozen=True)
class Cluster:
    name: str
    items: tuple[str, ...] = ()
    includes_scope: str | None = None


@cache
def _clusters_by_scope(consumer_type: str) -> dict[str, Cluster]:
    return {
        row["scope"]: Cluster(row["cluster"], tuple(row["permissions"]), row["includes_scope"])
        for row in standard_labels.rows()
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


def kinds_collected(permissions: list[str]) -> list[str]:
    """The main kind of collection for each of these permissions that has one."""
    main_kinds = {permission: kind for kind, (permission, _) in reversed(_COLLECTED.items())}
    return [main_kinds[permission] for permission in dict.fromkeys(permissions) if permission in main_kinds]


def collected(kind: str) -> str:
    """The name of the data in a `<kind>.sync.completed` event."""
    if kind in _PUBLIC_DATA:
        return say(_PUBLIC_DATA[kind])
    if kind not in _COLLECTED:
        return standard_labels.as_html(readable(kind.partition(".")[2] or kind))
    permission, part = _COLLECTED[kind]
    [cluster] = clusters([permission])
    label = standard_labels.as_html(cluster.name)
    return say(part, label=label) if part else label
