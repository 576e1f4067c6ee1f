"""The ways the stand-in can fail. A fault that gives None drops the connection."""

import time
from collections.abc import Callable

from .exchange import Reply, as_html, as_json, error
from .state import State


def misbehave(fault: str, operation: str, state: State, answer: Callable[[], Reply]) -> Reply | None:
    if fault.startswith("applied-then-"):
        answer()
    match fault.removeprefix("applied-then-"):
        case "hang":
            _hang(state)
            return None
        case "reset":
            return None
        case "429":
            reply = error(429, "rate_limited")
            if state.switches.retry_after:
                reply.headers["Retry-After"] = state.switches.retry_after
            return reply
        case "html":
            return as_html("<h1>Down for maintenance</h1>")
        case "no-list":
            return as_json({"links": {}})
        case "endless-pages":
            return as_json({"consents": state.consents[:1], "links": {"next": "/v1/consent?page[after]=0"}})
        case "ignored":
            return Reply(204) if operation == "revoke" else answer()
        case status:
            return error(int(status), "stand_in_fault")


def _hang(state: State) -> None:
    switches = state.switches
    until = time.monotonic() + switches.hang_seconds
    # Ends early when the switches are cleared, so that a recovery is felt at once.
    while (
        time.monotonic() < until and state.switches is switches and (switches.faults or switches.fault_rate)
    ):
        time.sleep(0.05)
