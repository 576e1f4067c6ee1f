"""What the stand-in serves outside Fiskil's API: the renewal page, and a remote control for its switches."""

import json
from html import escape
from urllib.parse import urlencode

from .exchange import Call, Reply, as_html, as_json
from .state import State

# What is collected as soon as a consent is granted, if it has that permission.
_FIRST_COLLECTIONS = {
    "accounts": "banking.accounts",
    "balances": "banking.balances",
    "transactions": "banking.transactions",
    "usage": "energy.usage",
}

_RENEWAL = """<!doctype html><html lang="en-AU"><meta charset="utf-8">
<meta name="viewport" content="width=device-width"><title>Stand-in for Fiskil</title>
<body style="font: 1rem/1.5 system-ui; max-width: 32rem; margin: 4rem auto; padding: 1rem"><main>
<h1>Renew your consent with {institution}?</h1>
<p>This page stands in for Fiskil and the institution. Nothing here is real.</p>
<form method="post"><button name="choice" value="approve">Approve</button>
<button name="choice" value="cancel">Cancel</button>
<button name="choice" value="fail">Pretend the institution fails</button></form></main></html>"""


def renewal_page(state: State, call: Call) -> Reply:
    if not (session := state.auth_sessions.get(call.argument)):
        return as_html("This session was already used.", 404)
    row = state.newest_row(session["arrangement_id"])
    return as_html(_RENEWAL.format(institution=escape(row["institution_name"])))


def renewal_choice(state: State, call: Call) -> Reply:
    if not (session := state.auth_sessions.pop(call.argument, None)):
        return as_html("This session was already used.", 404)
    if state.switches.drops_return_query:
        session |= {name: session[name].partition("?")[0] for name in ("redirect_uri", "cancel_uri")}
    if call.body == b"choice=approve":
        state.renew(state.newest_row(session["arrangement_id"]))
        return Reply(303, headers={"Location": session["redirect_uri"]})
    problem = {
        "error": "server_error",
        "error_type": "CONSENT_UPSTREAM_PROCESSING_ERROR",
        "error_id": "err-renewal",
    }
    if call.body == b"choice=cancel":
        problem = {"error": "access_denied", "error_type": "CONSENT_ENDUSER_DENIED"}
    return Reply(303, headers={"Location": f"{session['cancel_uri']}?{urlencode(problem)}"})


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
