"""Fiskil's endpoints, quirks included."""

import json
import secrets
import time
from urllib.parse import urlencode

from .exchange import Call, Reply, as_json, error
from .state import Row, State


def token(state: State, call: Call) -> Reply:
    if json.loads(call.body) != {"client_id": state.client_id, "client_secret": state.client_secret}:
        return error(401, "unauthorized")
    state.tokens.add(issued := secrets.token_urlsafe(24))
    return as_json({"token": issued, "expires_in": 900})


def list_consents(state: State, call: Call) -> Reply:
    rows = state.consents
    if call.query.get("end_user_id") and not state.switches.ignore_end_user_filter:
        rows = state.by_end_user.get(call.query["end_user_id"], [])
    if state.switches.drop_revoked_rows:
        rows = [row for row in rows if row["active"]]
    if "active" in call.query:
        rows = [row for row in rows if row["active"] == (call.query["active"] == "true")]
    return _page(state, call, "consents", "/v1/consent", rows)


def revoke(state: State, call: Call) -> Reply:
    state.deleted.append(call.argument)
    if call.argument not in state.switches.stubborn and not state.switches.sandbox_keys:
        state.revoke(call.argument)
    return Reply(204)


def end_users(state: State, call: Call) -> Reply:
    if call.argument:
        found = None if state.switches.sandbox_keys else state.end_users.get(call.argument)
        return as_json(found) if found else error(404, "end_user_not_found")
    email = call.query.get("email", "").lower()
    rows = [row for row in state.end_users.values() if email in ("", str(row["email"]).lower())]
    return _page(state, call, "end_users", "/v1/end-users", rows)


def auth_session(state: State, call: Call) -> Reply:
    session = json.loads(call.body)
    if session["end_user_id"] not in state.end_users:
        return error(404, "end_user_not_found")
    state.auth_sessions[session_id := secrets.token_hex(8)] = session
    address = f"{call.origin}/renew/{session_id}"
    return as_json({"session_id": session_id, "auth_url": address, "expires_at": int(time.time()) + 600})


def _page(state: State, call: Call, key: str, path: str, rows: list[Row]) -> Reply:
    rows = [] if state.switches.sandbox_keys else rows
    if state.switches.bare_arrays or call.headers.get("X-Fiskil-Version") != "v3":
        return as_json(rows)
    cursor = call.query.get("page[after]", "0")
    if not cursor.isdigit():
        return error(503, "service_unavailable")
    end = int(cursor) + min(int(call.query.get("page[size]", 100)), state.switches.max_page_size)
    next_link = f"{call.origin}{path}?{urlencode(call.query | {'page[after]': end})}"
    return as_json({key: rows[int(cursor) : end], "links": {"next": next_link} if end < len(rows) else {}})
