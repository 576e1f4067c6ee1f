"""Findings about what the end user's rows hold."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import timedelta
from typing import Any

from pydantic import ValidationError

from consents.display.wording import count
from consents.fiskil import WireConsent
from consents.models import Consent

from .findings import Finding, copes, could_not_tell, does_not_cope
from .survey import Survey

# A first consent's `created_at` and `last_consent` may be this far apart.
SAME_SITTING = timedelta(minutes=1)

_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.(?P<fraction>\d+))?(?P<zone>Z|[+-][\d:]+)?")
_NEVER = ("0001-", "1970-", "9999-")
_KINDS = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "object"}


def readable(rows: Iterable[Any]) -> Iterator[WireConsent]:
    for row in rows:
        with suppress(ValidationError):
            yield WireConsent.model_validate(row)


def fields(survey: Survey) -> Finding:
    if not survey.rows:
        return could_not_tell("this end user has no consents.")
    rows = [row for row in survey.rows if isinstance(row, dict)]
    details = [f"{name}: {_shapes(rows, name)}" for name in WireConsent.model_fields]
    for name in sorted({name for row in rows for name in row} - set(WireConsent.model_fields)):
        details.append(f"{survey.redactor.name(name)}: {_shapes(rows, name)}; not used by consentdash")
    total = count(len(survey.rows), "row")
    if survey.listing.unreadable:
        return does_not_cope(f"{survey.listing.unreadable} of {total} could not be read.", *details)
    if lost := sorted({name for row in rows for name in _lost_fields(row)}):
        return does_not_cope(f"consentdash cannot read a value of: {', '.join(lost)}.", *details)
    return copes(f"Read {total}, with these shapes:", *details)


def _shapes(rows: list[dict[str, Any]], name: str) -> str:
    shapes = Counter(_shape(row[name]) if name in row else "missing" for row in rows)
    if len(shapes) == 1:
        return next(iter(shapes))
    return ", ".join(f"{shape} ({times})" for shape, times in shapes.most_common())


def _shape(value: Any) -> str:
    if value is None:
        return "null"
    if value in ("", [], {}):
        return f"empty {_KINDS[type(value)]}"
    time = _TIME.fullmatch(value) if isinstance(value, str) else None
    if not time:
        return _KINDS[type(value)]
    if value.startswith(_NEVER):
        return "zero date"
    zone = {"Z": "in UTC", None: "without a zone"}.get(time["zone"], "with an offset")
    precision = " to the nanosecond" if len(time["fraction"] or "") > 6 else ""
    return f"time{precision} {zone}"


def _lost_fields(row: dict[str, Any]) -> Iterator[str]:
    """Those in which Fiskil said something and we read nothing."""
    for consent in readable([row]):
        for name in WireConsent.model_fields:
            says_something = row.get(name) and _shape(row[name]) != "zero date"
            if says_something and getattr(consent, name) in (None, "", []):
                yield name


def renewal_rows(survey: Survey) -> Finding:
    consents = list(readable(survey.rows))
    if len({(each.institution_id, each.arrangement_id) for each in consents}) < len(consents):
        return copes("One arrangement id has more than one row.")
    if any(_was_agreed_again(each) for each in consents):
        return copes("A consent whose `last_consent` is later than its `created_at` has one row.")
    return could_not_tell("no consent looks renewed. Renew one, and probe again.")


def _was_agreed_again(consent: WireConsent) -> bool:
    if not consent.created_at or not consent.last_consent:
        return False
    return consent.last_consent - consent.created_at > SAME_SITTING


def once_off(survey: Survey) -> Finding:
    terms = [
        Consent(**each.model_dump(include={"duration", "created_at", "last_consent", "expires_at"}))
        for each in survey.listing.consents
    ]
    if not (found := [each for each in terms if each.is_once_off]):
        return could_not_tell(
            "no consent has a period of 24 hours or less. If one of them is once-off, please report that."
        )
    durations = {"a `duration`" if each.duration else "a `duration` that is 0 or missing" for each in found}
    return copes(f"Read {count(len(found), 'consent')} as once-off, with {' or '.join(sorted(durations))}.")
