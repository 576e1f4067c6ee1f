"""A remote control for the stand-in's switches."""

import json

from .exchange import Call, Reply, as_json
from .state import State

# What is collected as soon as a consent is granted, if it has that permission.
_FIRST_COLLECTIONS = {
    "accounts": "banking.accounts",
    "balances": "banking.balances",
    "transactions": "banking.transactions",
    "usage": "energy.usage",
}


def control(state: State, call: Call) -> Reply:
    """Applies any of `switches`, `grant` and `revoke`, then reports the faults and one end user's rows."""
    order = json.loads(call.body)
    vars(state.switches).update(order.get("switches", {}))
    if "grant" in order:
        row = state.add(**order["grant"])
        state.announce("consent.received", row)
        for permission, kind in _FIRST_COLLECTIONS.items():
            if permission in row["permissions"]:
                state.announce(f"{kind}.sync.completed", row)
    if "revoke" in order:
        state.revoke(order["revoke"])
    return as_json(
        {"faults": state.switches.faults, "consents": state.by_end_user.get(order.get("list"), [])}
    )
