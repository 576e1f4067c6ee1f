"""What one cell says. A cell that could mean two things is refused, never guessed."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from dateutil import parser
from django.utils import timezone

from consents import typed_text
from consents.display import wording
from consents.services.revocations.staff_requests import MAX_REFERENCE_LENGTH, OLDEST_REQUEST

from .limits import MAX_ID_LENGTH
from .sheets import Cell, Number

_AS_TEXT = "Format the column as text, then paste the IDs in again."
_HOW_TO_DATE = "Write it as 2026-03-25 or 25 March 2026."

_SCIENTIFIC = re.compile(r"\d([.,]\d+E[+-]?|E\+)\d{1,3}", re.IGNORECASE)
_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|ERROR!|#+)")
_KEPT_AS_TEXT = re.compile(r'="(.*)"')  # How exports stop Excel from dropping zeros.
_EMAIL = re.compile(r"[^\s<>()\[\],;:\"'/|@]+@[\w.-]*\w")
# Excel keeps 15 digits of a number. It shows only 6 of one with 12 or more, and saves those to CSV.
_DIGITS_KEPT, _DIGITS_SHOWN, _DIGITS_SHORTENED_FROM = 15, 6, 12

_YES = {"yes", "y", "true", "t", "1", "x", "delete", "elected", "requested", "\u2713", "\u2714", "\u2611"}
_NO = {"no", "n", "false", "f", "0", "-", "n/a", "none", "keep", "\u2610", ""}
_DAY_COUNT = re.compile(r"[0-9]{5}([.,][0-9]+)?")
_EPOCH_1900, _EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
_ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "AWST": 8, "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11}


class BadCell(Exception):
    """The row is left out. The message says why, and never repeats an email."""


def as_text(cell: Cell) -> str:
    """As the spreadsheet shows it."""
    if isinstance(cell, Number):
        digits = f"{cell.value:.0f}" if cell.value % 1 == 0 else str(cell.value)
        return digits.zfill(len(cell.format)) if re.fullmatch("0+", cell.format) else digits
    text = str(cell).strip()
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return kept[1] if kept else text


def check_id(cell: Cell) -> None:
    text = as_text(cell)
    if len(text) > MAX_ID_LENGTH:
        raise BadCell(f"The ID or email is longer than {MAX_ID_LENGTH} characters.")
    if isinstance(cell, date):
        raise BadCell(f"The spreadsheet has turned the ID into the date {wording.day(cell)}. {_AS_TEXT}")
    if isinstance(cell, Number) and _has_lost_digits(text):
        raise BadCell(_rounded(f"{cell.value:.6G}"))
    if _SCIENTIFIC.fullmatch(text):
        raise BadCell(_rounded(text))
    if _FORMULA_ERROR.fullmatch(text):
        raise BadCell(f"The cell holds the spreadsheet's error {text}, not an ID or email.")
    if len({email.lower() for email in _EMAIL.findall(text)}) > 1 or "\n" in text:
        raise BadCell("The cell holds more than one email or line. Give each a row of its own.")


def _has_lost_digits(number: str) -> bool:
    digits = number.lstrip("0")
    looks_shortened = len(digits) >= _DIGITS_SHORTENED_FROM and len(digits.rstrip("0")) <= _DIGITS_SHOWN
    return not number.isdigit() or len(digits) > _DIGITS_KEPT or looks_shortened


def _rounded(shown: str) -> str:
    return (
        f"Excel has turned the ID into the number {shown}, and digits may be lost "
        f"(scientific notation or rounding). {_AS_TEXT}"
    )


def as_reference(cell: Cell) -> str:
    text = as_text(cell)
    if len(text) > MAX_REFERENCE_LENGTH:
        raise BadCell(f"The reference is longer than {MAX_REFERENCE_LENGTH} characters.")
    return text


def as_election(cell: Cell) -> bool:
    answer = typed_text.fold(as_text(cell)).rstrip(".")
    if answer not in _YES | _NO:
        raise BadCell(f"Delete data must be yes, no or blank, not {_quoted(cell)}.")
    return answer in _YES


def as_received(cell: Cell) -> datetime | None:
    if cell == "":
        return None
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time.min)
    else:
        moment = _parse_date(typed_text.plain(as_text(cell)))
    moment = moment if moment.tzinfo else timezone.make_aware(moment)
    if moment > timezone.now():
        raise BadCell(f"The date received, {moment.day} {moment:%B %Y}, is in the future.")
    if moment < timezone.now() - OLDEST_REQUEST:
        raise BadCell(f"The date received, {moment.day} {moment:%B %Y}, is over six years ago.")
    return moment


def _parse_date(text: str) -> datetime:
    if _DAY_COUNT.fullmatch(text):
        return _from_day_count(text)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    starts_with_year = bool(re.match(r"\d{4}", text))
    day_first, month_first = _reading(text, day_first=not starts_with_year), _reading(text, day_first=False)
    if day_first != month_first:
        either = " or ".join(f"{each.day} {each:%B}" for each in (day_first, month_first))
        raise BadCell(
            f"The date received, {_quoted(text)}, is ambiguous: it could be {either}. {_HOW_TO_DATE}"
        )
    return day_first


def _from_day_count(text: str) -> datetime:
    """A date that has lost its format. Some workbooks count from 1904, so it must not fit that too."""
    days = timedelta(days=float(text.replace(",", ".")))
    if _EPOCH_1904 + days <= timezone.localdate():
        raise BadCell(f"The date received, {text}, is a day count that reads two ways. {_HOW_TO_DATE}")
    return datetime.combine(_EPOCH_1900, time.min) + days


def _reading(text: str, day_first: bool) -> datetime:
    # dateutil takes what is missing from a default, so two defaults give the same date only if nothing is.
    defaults = [datetime.combine(day, time.min) for day in (date(2000, 1, 1), date(2004, 3, 3))]
    with suppress(ValueError, ArithmeticError):
        if len(text) <= 60 and not text.isdigit():
            one, other = (
                parser.parse(text, default=default, dayfirst=day_first, tzinfos=_offset)
                for default in defaults
            )
            if one == other:
                return one
    raise BadCell(f"The date received, {_quoted(text)}, is not a whole date. {_HOW_TO_DATE}")


def _offset(name: str | None, seconds: int | None) -> int | None:
    if name is None or seconds is not None:
        return seconds
    if name not in _ZONES:
        raise ValueError("Unknown time zone")
    return int(_ZONES[name] * 3600)


def _quoted(cell: Cell) -> str:
    text = as_text(cell)
    return "an email" if "@" in text else f'"{text[:40]}"'
