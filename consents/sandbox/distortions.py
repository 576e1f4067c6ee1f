"""How a row that is true at the stand-in can look in a reply."""

from datetime import datetime, timedelta, timezone

from consents.display.data_language import SCOPES

from .state import Row, State

DAY_SECONDS = 86400
_TIMES = ("created_at", "expires_at", "last_accessed", "last_consent")
_NEVER = "0001-01-01T00:00:00Z"


def as_listed(state: State, rows: list[Row]) -> list[Row]:
    kept = [row for row in rows if not state.happens(state.switches.missing_row_rate)]
    return [_distort(state, dict(row)) for row in kept]


def _distort(state: State, row: Row) -> Row:
    switches = state.switches
    if switches.permissions_as_scopes:
        row["permissions"] = [SCOPES.get(name, name) for name in row["permissions"]]
    if switches.once_off_has_no_duration and row["duration"] <= DAY_SECONDS:
        row["duration"] = 0
    if switches.local_nanosecond_times:
        row |= {name: _in_local_nanoseconds(row[name]) for name in _TIMES if row.get(name)}
    for name in switches.omitted_fields:
        if name in row and state.happens(switches.omission_rate):
            _leave_out(row, name, as_zero_value=switches.zero_values)
    if state.happens(switches.unreadable_row_rate):
        row[state.random.choice(["active", "arrangement_id"])] = {"unexpected": "shape"}
    return row


def _in_local_nanoseconds(time: str) -> str:
    moment = datetime.fromisoformat(time).astimezone(timezone(timedelta(hours=10)))
    return f"{moment:%Y-%m-%dT%H:%M:%S.%f}789+10:00"


def _leave_out(row: Row, name: str, as_zero_value: bool) -> None:
    value = row.pop(name)
    if as_zero_value and name in _TIMES:
        row[name] = _NEVER
    elif as_zero_value:
        row[name] = "" if isinstance(value, str) else None
