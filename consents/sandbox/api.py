"""Fiskil's endpoints, quirks included."""

import json
import secrets
import time
from collections.abc import Callable
from urllib.parse import urlencode

from consents.display.data_language import SCOPES

from .distortions import as_listed
from .exchange import Call, Reply, as_json, error
from .state import Row, State

AUTH_SESSION_SECONDS = 5 * 86400


def token(state: State, call: Call) -> Reply:
    if json.loads(call.body) != {"client_id": state.client_id, "client_secret": state.client_secret}:
        return error(state.switches.bad_keys_status, "unauthorized")
    state.tokens.add(issued := secrets.token_urlsafe(24))
    return as_json({"token": issued, "expires_in": 900})


def list_consents(state: State, call: Call) -> Reply:
    switches, end_user_id = state.switches, call.query.get("end_user_id", "")
    if not end_user_id and switches.refuse_whole_list:
        return error(400, "invalid_request")
    is_known = end_user_id in state.end_users and not switches.sandbox_keys
    if end_user_id and not is_known and switches.unknown_end_user_is_404:
        return error(404, switches.unknown_end_user_error)
    rows = _rows_of(state, "" if switches.ignore_end_user_filter else end_user_id)
    if not end_user_id and switches.whole_list_is_empty:
        rows = []
    if switches.drop_revoked_rows:
        rows = [row for row in rows if row["active"]]
    if "active" in call.query:
        rows = [row for row in rows if row["active"] == (call.query["active"] == "true")]
    if switches.newest_first:
        rows = rows[::-1]
    return _page(state, call, "consents", "/v1/consent", rows, as_listed)


def _rows_of(state: State, end_user_id: str) -> list[Row]:
    """Everybody's, for a blank id."""
    if not state.switches.list_lag or not state.happens(state.switches.stale_rate):
        return state.by_end_user.get(end_user_id, []) if end_user_id else state.consents
    moment = time.time() - state.switches.list_lag
    owners = [end_user_id] if end_user_id else list(state.by_end_user)
    return [row for owner in owners for row in state.rows_as_of(owner, moment)]


def revoke(state: State, call: Call) -> Reply:
    switches = state.switches
    if not switches.keys_may_revoke:
        return error(403, "insufficient_scopes")
    is_repeat = switches.second_delete_is_404 and call.argument in state.deleted
    if is_repeat and not any(row["active"] for row in state.by_arrangement.get(call.argument, [])):
        return error(404, "not_found")
    state.deleted.append(call.argument)
    if call.argument not in switches.stubborn and not switches.sandbox_keys:
        state.revoke(call.argument)
    return Reply(204)


def end_users(state: State, call: Call) -> Reply:
    if call.argument:
        found = None if state.switches.sandbox_keys else state.end_users.get(call.argument)
        return as_json(found) if found else error(404, "end_user_not_found")
    email = call.query.get("email", "").lower()
    if not email and state.switches.refuse_all_end_users:
        return error(400, "invalid_request")
    rows = [row for row in state.end_users.values() if email in ("", str(row["email"]).lower())]
    return _page(state, call, "end_users", "/v1/end-users", rows)


def permissions(state: State, call: Call) -> Reply:
    """Fiskil documents the fields but only one row, so the rows are our own reading."""
    rows = [
        {
            "description": f"Access to {name}",
            "industry": "energy" if scope.startswith("energy:") else "banking",
            "name": name,
            "scope": scope,
            "standards": ["CDR"],
        }
        for name, scope in (SCOPES | state.switches.permission_scopes).items()
        if scope
    ]
    return as_json(rows if _is_bare(state, call) else {"permissions": rows, "links": {}})


def auth_session(state: State, call: Call) -> Reply:
    session = json.loads(call.body)
    if session["end_user_id"] not in state.end_users and not state.switches.anybody_may_connect:
        return error(404, "end_user_not_found")
    if "arrangement_id" in session:
        is_active = any(row["active"] for row in state.by_arrangement.get(session["arrangement_id"], []))
        if not is_active and not state.switches.renews_ended_consents:
            return error(400, "invalid_request")
    expires_at = int(time.time()) + AUTH_SESSION_SECONDS
    state.auth_sessions[session_id := secrets.token_hex(8)] = session | {"expires_at": expires_at}
    url = f"{call.origin}/renew/{session_id}"
    return as_json({"session_id": session_id, "auth_url": url, "expires_at": expires_at})


def _is_bare(state: State, call: Call) -> bool:
    return state.switches.bare_arrays or call.headers.get("X-Fiskil-Version") != "v3"


def _page(
    state: State,
    call: Call,
    key: str,
    path: str,
    rows: list[Row],
    distort: Callable[[State, list[Row]], list[Row]] = lambda state, rows: rows,
) -> Reply:
    switches = state.switches
    rows = [] if switches.sandbox_keys else rows
    nothing: list[Row] | None = None if switches.null_for_empty_list else []
    if _is_bare(state, call):
        return as_json(distort(state, rows) or nothing)
    cursor = call.query.get("page[after]", "0")
    if not cursor.isdigit():
        return error(503, "service_unavailable")
    size = min(int(call.query.get("page[size]", switches.default_page_size)), switches.max_page_size)
    start, end = int(cursor), int(cursor) + size
    origin = "" if switches.next_link_is_path else call.origin
    links = {"next": f"{origin}{path}?{urlencode(call.query | {'page[after]': end})}"}
    return as_json(
        {key: distort(state, rows[start:end]) or nothing, "links": links if end < len(rows) else {}}
    )
