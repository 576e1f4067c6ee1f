"""What a developer can make happen at the stand-in. Each checks its arguments before it changes anything."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from consents.display.data_language import kinds_collected

from .exchange import Call, Reply, as_json
from .orders import BadArguments, LeverArguments
from .state import ENDED, Row, State, stamp

A_YEAR = 365 * 86400


def pull(state: State, call: Call) -> Reply:
    """Answers once the webhooks have been delivered."""
    try:
        with state.lock:
            reply = as_json(LEVERS[call.argument](state, LeverArguments.read(call.body)))
    except BadArguments as problem:
        return as_json({"message": str(problem)}, 400)
    state.wait_for_webhooks()
    return reply


def show(state: State, call: Call) -> Reply:
    with state.lock:
        return as_json({"is_down": bool(state.switches.faults), "consents": state.consents})


def grant(state: State, arguments: LeverArguments) -> Row:
    if not arguments.end_user_id:
        raise BadArguments("end_user_id is missing. Any text will do.")
    if state.by_arrangement.get(arguments.arrangement_id or ""):
        raise BadArguments("That arrangement_id is taken. Leave it out, or use renew.")
    term = _term(arguments, arguments.last_consent or arguments.created_at or datetime.now(UTC))
    known = state.end_users.get(arguments.end_user_id, {})
    defaults = {
        "created_at": term["last_consent"],
        "last_accessed": None,
        "end_user_email": known.get("email") or f"{_slug(arguments.end_user_id)}@example.com",
        "institution_id": _slug(arguments.institution_name or "Bunyip Bank"),
    }
    if arguments.arrangement_id:
        defaults["arrangement_id"] = arguments.arrangement_id
    if arguments.institution_type == "energy":
        defaults["permissions"] = ["energy_accounts", "usage", "billing"]
    row = state.add(arguments.end_user_id, name=arguments.name or "", **defaults | arguments.changes | term)
    state.announce("consent.received", row)
    return row


def amend(state: State, arguments: LeverArguments) -> Row:
    row = _live(_named(state, arguments))
    if not arguments.changes:
        raise BadArguments("A field to change is missing, such as permissions or expires_at.")
    began_at = arguments.last_consent or datetime.fromisoformat(row["last_consent"])
    has_new_period = arguments.expires_at or arguments.duration is not None
    state.amend(row, **arguments.changes | (_term(arguments, began_at) if has_new_period else {}))
    return row


def renew(state: State, arguments: LeverArguments) -> Row:
    row = _named(state, arguments)
    term = _term(arguments, arguments.last_consent or datetime.now(UTC))
    state.amend(row, **{"active": True, "termination_reason": None} | arguments.changes | term)
    return row


def collect(state: State, arguments: LeverArguments) -> Row:
    row = _live(_named(state, arguments))
    if not (kinds := kinds_collected(arguments.permissions or row["permissions"])):
        raise BadArguments("permissions is missing one that can be collected, such as transactions or usage.")
    row["last_accessed"] = stamp(arguments.last_accessed or datetime.now(UTC))
    for kind in kinds:
        state.announce(f"{kind}.sync.completed", row)
    return row


def revoke(state: State, arguments: LeverArguments) -> Row:
    row = _live(_named(state, arguments))
    row.update(ENDED | arguments.changes | {"active": False})
    state.announce("consent.revoked", row)
    return row


def expire(state: State, arguments: LeverArguments) -> Row:
    """Fiskil has no webhook for an expiry, so this one says that the date was changed."""
    row = _live(_named(state, arguments))
    now = datetime.now(UTC)
    if arguments.expires_at and arguments.expires_at > now:
        raise BadArguments("expires_at must have passed. To move it to a later time, use amend.")
    state.amend(row, **ENDED | {"expires_at": stamp(now)} | arguments.changes | {"active": False})
    return row


def outage(state: State, arguments: LeverArguments) -> Row:
    state.switches.faults = {"*": "503"}
    return {"fiskil": "down"}


def recover(state: State, arguments: LeverArguments) -> Row:
    state.switches.faults = {}
    return {"fiskil": "up"}


def reset(state: State, arguments: LeverArguments) -> Row:
    state.return_to_start()
    return {"fiskil": "up"}


LEVERS: dict[str, Callable[[State, LeverArguments], Row]] = {
    lever.__name__: lever for lever in (grant, amend, renew, collect, revoke, expire, outage, recover, reset)
}


def _named(state: State, arguments: LeverArguments) -> Row:
    """An end user id is enough if they have just one consent."""
    if arguments.arrangement_id:
        rows = state.by_arrangement.get(arguments.arrangement_id, [])[-1:]
    elif arguments.end_user_id:
        rows = state.by_end_user.get(arguments.end_user_id, [])
    else:
        raise BadArguments(
            "arrangement_id is missing. So is end_user_id, which will do if they have one consent."
        )
    rows = [row for row in rows if arguments.end_user_id in (None, row["end_user_id"])]
    if len(rows) > 1:
        raise BadArguments(f"arrangement_id is missing, and this end user has {len(rows)} consents.")
    if not rows:
        raise BadArguments("No consent has this end_user_id and arrangement_id. Use grant first.")
    if arguments.institution_id not in (None, rows[0]["institution_id"]):
        raise BadArguments("institution_id cannot change. For another institution, use grant.")
    return rows[0]


def is_live(row: Row) -> bool:
    return bool(row["active"]) and datetime.fromisoformat(row["expires_at"]) > datetime.now(UTC)


def _live(row: Row) -> Row:
    if not is_live(row):
        raise BadArguments("This consent has already ended. Use renew first.")
    return row


def _term(arguments: LeverArguments, began_at: datetime) -> Row:
    """The dates of one agreement, made to fit whichever were given."""
    seconds = A_YEAR if arguments.duration is None else arguments.duration
    expires_at = arguments.expires_at or began_at + timedelta(seconds=seconds)
    if arguments.expires_at and arguments.duration is None and expires_at > began_at:
        seconds = int((expires_at - began_at).total_seconds())
    return {"last_consent": stamp(began_at), "expires_at": stamp(expires_at), "duration": seconds}


def _slug(text: str) -> str:
    """Fit for an id, or for the start of an email."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:60] or f"x{text.encode().hex()[:40]}"
