"""The page of an auth session, which stands in for Fiskil's screens and the institution's."""

import secrets
import time
from html import escape
from urllib.parse import parse_qsl, urlencode

from . import levers
from .exchange import Call, Reply, as_html
from .orders import LeverArguments
from .state import Row, State

_FAILURES = [
    "CONSENT_UPSTREAM_PROCESSING_ERROR",
    "CONSENT_OTP_FAILURE",
    "CONSENT_ENDUSER_INELIGIBLE",
    "CONSENT_TIMEOUT",
    "AUTH_SESSION_INVALID",
]
_OF_AN_INSTITUTION = ("institution_id", "institution_name", "institution_type", "institution_logo")
_ALWAYS_OFFERED = [
    {"institution_id": "bunyip-bank", "institution_name": "Bunyip Bank", "institution_type": "banking"},
    {"institution_id": "min-min-energy", "institution_name": "Min Min Energy", "institution_type": "energy"},
]

_PAGE = """<!doctype html><html lang="en-AU"><meta charset="utf-8">
<meta name="viewport" content="width=device-width"><title>Stand-in for Fiskil</title>
<body style="font: 1rem/1.5 system-ui; max-width: 32rem; margin: 4rem auto; padding: 1rem"><main>
<h1>{question}</h1>
<p>This page stands in for Fiskil and the institution. Nothing here is real.</p>
<form method="post">{institutions}
<p><button name="choice" value="approve">Approve</button> <button name="choice" value="cancel">Cancel</button>
{failures}
<p><button name="choice" value="fail">Pretend the institution fails</button></form></main></html>"""
_GONE = "This session has expired, or was already used."


def show(state: State, call: Call) -> Reply:
    if not (session := _open_session(state, call)):
        return as_html(_GONE, 404)
    question, institutions = "Connect an account?", ""
    if "arrangement_id" in session:
        name = state.newest_row(session["arrangement_id"])["institution_name"]
        question = f"Renew your consent with {name}?"
    elif "institution_id" in session:
        name = _institution(state, session["institution_id"])["institution_name"]
        question = f"Connect an account with {name}?"
    else:
        names = {each["institution_id"]: each["institution_name"] for each in _institutions(state)}
        institutions = _select("Institution", "institution_id", names)
    failures = _select("Kind of failure", "error_type", {each: each for each in _FAILURES})
    return as_html(_PAGE.format(question=escape(question), institutions=institutions, failures=failures))


def choose(state: State, call: Call) -> Reply:
    if not (session := _open_session(state, call)):
        return as_html(_GONE, 404)
    del state.auth_sessions[call.argument]
    if state.switches.drops_return_query:
        session |= {name: session[name].partition("?")[0] for name in ("redirect_uri", "cancel_uri")}
    form = dict(parse_qsl(call.body.decode()))
    if form.get("choice") == "approve":
        with state.lock:
            _approve(state, session, form)
        return Reply(303, headers={"Location": session["redirect_uri"]})
    problem = {"error": "server_error", "error_type": form.get("error_type", _FAILURES[0])}
    if form.get("choice") == "cancel":
        problem = {"error": "access_denied", "error_type": "CONSENT_ENDUSER_DENIED"}
    problem["error_id"] = f"err-{secrets.token_hex(4)}"
    return Reply(303, headers={"Location": f"{session['cancel_uri']}?{urlencode(problem)}"})


def _open_session(state: State, call: Call) -> Row | None:
    session = state.auth_sessions.get(call.argument)
    return session if session and time.time() < session["expires_at"] else None


def _approve(state: State, session: Row, form: dict[str, str]) -> None:
    if "arrangement_id" in session:
        state.renew(state.newest_row(session["arrangement_id"]))
        return
    chosen = session.get("institution_id") or form.get("institution_id") or "bunyip-bank"
    levers.grant(state, LeverArguments(end_user_id=session["end_user_id"], **_institution(state, chosen)))


def _institutions(state: State) -> list[Row]:
    """Each that any consent names, and two more so that there is always a choice."""
    by_name = {row["institution_name"]: row for row in [*_ALWAYS_OFFERED, *state.consents]}
    return [row for row in by_name.values() if row["institution_id"] and row["institution_name"]]


def _institution(state: State, institution_id: str) -> Row:
    rows = [row for row in [*_ALWAYS_OFFERED, *state.consents] if row["institution_id"] == institution_id]
    row = rows[-1] if rows else {"institution_id": institution_id, "institution_name": institution_id}
    return {name: row.get(name) for name in _OF_AN_INSTITUTION}


def _select(label: str, name: str, options: dict[str, str]) -> str:
    listed = "".join(f'<option value="{escape(value)}">{escape(text)}' for value, text in options.items())
    select = f'<select id="{name}" name="{name}" style="max-width: 100%">{listed}</select>'
    return f'<p><label for="{name}">{label}</label> {select}'
