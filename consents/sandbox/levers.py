"""What a developer can make happen at the stand-in. Each checks its order before it changes anything."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from consents.display.data_language import kinds_collected

from .exchange import Call, Reply, as_json
from .orders import BadOrder, Order
from .state import ENDED, Row, State, stamp

A_YEAR = 365 * 86400


def pull(state: State, call: Call) -> Reply:
    """Answers once the webhooks have been delivered."""
    try:
        with state.lock:
            reply = as_json(LEVERS[call.argument](state, Order.read(call.body)))
    except BadOrder as problem:
        return as_json({"message": str(problem)}, 400)
    state.wait_for_webhooks()
    return reply


def show(state: State, call: Call) -> Reply:
    with state.lock:
        return as_json({"is_down": bool(state.switches.faults), "consents": state.consents})


def grant(state: State, order: Order) -> Row:
    if not order.end_user_id:
        raise BadOrder("end_user_id is missing. Any text will do.")
    if state.by_arrangement.get(order.arrangement_id or ""):
        raise BadOrder("That arrangement_id is taken. Leave it out, or use renew.")
    term = _term(order, order.last_consent or order.created_at or datetime.now(UTC))
    known = state.end_users.get(order.end_user_id, {})
    defaults = {
        "created_at": term["last_consent"],
        "last_accessed": None,
        "end_user_email": known.get("email") or f"{_slug(order.end_user_id)}@example.com",
        "institution_id": _slug(order.institution_name or "Bunyip Bank"),
    }
    if order.arrangement_id:
        defaults["arrangement_id"] = order.arrangement_id
    if order.institution_type == "energy":
        defaults["permissions"] = ["energy_accounts", "usage", "billing"]
    row = state.add(order.end_user_id, name=order.name or "", **defaults | order.changes | term)
    state.announce("consent.received", row)
    return row


def amend(state: State, order: Order) -> Row:
    row = _live(_named(state, order))
    if not order.changes:
        raise BadOrder("A field to change is missing, such as permissions or expires_at.")
    began_at = order.last_consent or datetime.fromisoformat(row["last_consent"])
    has_new_period = order.expires_at or order.duration is not None
    state.amend(row, **order.changes | (_term(order, began_at) if has_new_period else {}))
    return row


def renew(state: State, order: Order) -> Row:
    row = _named(state, order)
    term = _term(order, order.last_consent or datetime.now(UTC))
    state.amend(row, **{"active": True, "termination_reason": None} | order.changes | term)
    return row


def collect(state: State, order: Order) -> Row:
    row = _live(_named(state, order))
    if not (kinds := kinds_collected(order.permissions or row["permissions"])):
        raise BadOrder("permissions is missing one that can be collected, such as transactions or usage.")
    row["last_accessed"] = stamp(order.last_accessed or datetime.now(UTC))
    for kind in kinds:
        state.announce(f"{kind}.sync.completed", row)
    return row


def revoke(state: State, order: Order) -> Row:
    row = _live(_named(state, order))
    row.update(ENDED | order.changes | {"active": False})
    state.announce("consent.revoked", row)
    return row


def expire(state: State, order: Order) -> Row:
    """Fiskil has no webhook for an expiry, so this one says that the date was changed."""
    row = _live(_named(state, order))
    now = datetime.now(UTC)
    if order.expires_at and order.expires_at > now:
        raise BadOrder("expires_at must have passed. To move it to a later time, use amend.")
    state.amend(row, **ENDED | {"expires_at": stamp(now)} | order.changes | {"active": False})
    return row


def outage(state: State, order: Order) -> Row:
    state.switches.faults = {"*": "503"}
    return {"fiskil": "down"}


def recover(state: State, order: Order) -> Row:
    state.switches.faults = {}
    return {"fiskil": "up"}


def reset(state: State, order: Order) -> Row:
    state.return_to_start()
    return {"fiskil": "up"}


LEVERS: dict[str, Callable[[State, Order], Row]] = {
    lever.__name__: lever for lever in (grant, amend, renew, collect, revoke, expire, outage, recover, reset)
}


def _named(state: State, order: Order) -> Row:
    """An end user id is enough if they have just one consent."""
    if order.arrangement_id:
        rows = state.by_arrangement.get(order.arrangement_id, [])[-1:]
    elif order.end_user_id:
        rows = state.by_end_user.get(order.end_user_id, [])
    else:
        raise BadOrder(
            "arrangement_id is missing. So is end_user_id, which will do if they have one consent."
        )
    rows = [row for row in rows if order.end_user_id in (None, row["end_user_id"])]
    if len(rows) > 1:
        raise BadOrder(f"arrangement_id is missing, and this end user has {len(rows)} consents.")
    if not rows:
        raise BadOrder("No consent has this end_user_id and arrangement_id. Use grant first.")
    if order.institution_id not in (None, rows[0]["institution_id"]):
        raise BadOrder("institution_id cannot change. For another institution, use grant.")
    return rows[0]


def is_live(row: Row) -> bool:
    return bool(row["active"]) and datetime.fromisoformat(row["expires_at"]) > datetime.now(UTC)


def _live(row: Row) -> Row:
    if not is_live(row):
        raise BadOrder("This consent has already ended. Use renew first.")
    return row


def _term(order: Order, began_at: datetime) -> Row:
    """The dates of one agreement, made to fit whichever were given."""
    seconds = A_YEAR if order.duration is None else order.duration
    expires_at = order.expires_at or began_at + timedelta(seconds=seconds)
    if order.expires_at and order.duration is None and expires_at > began_at:
        seconds = int((expires_at - began_at).total_seconds())
    return {"last_consent": stamp(began_at), "expires_at": stamp(expires_at), "duration": seconds}


def _slug(text: str) -> str:
    """Fit for an id, or for the start of an email."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:60] or f"x{text.encode().hex()[:40]}"
