"""The date on which a request was received. The column as a whole says which way round it is written."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from dateutil import parser
from django.utils import timezone

from consents import clock, typed_text
from consents.services.revocations.staff_requests import OLDEST_REQUEST

from .cells import BadCell, as_text, quoted
from .sheets import Cell, Kind

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
ORDERS = {DAY_FIRST: "day first", MONTH_FIRST: "month first"}

_HOW_TO_DATE = "Write it as 2026-03-25 or 25 March 2026."
_IN_NUMBERS = re.compile(r"(?<![\d:/.-])(\d\d?)[/.\- ](\d\d?)[/.\- ]\d{2,4}(?![\d:])")
# dateutil reads GMT+11 as POSIX does: as eleven hours behind.
_NAMED_OFFSET = re.compile(r"\b(?:GMT|UTC) ?([+-])(\d\d?)(?::?(\d\d))?\b(?: \([\w ]+\))?", re.IGNORECASE)
_DAY_COUNT = re.compile(r"[0-9]{5}([.,][0-9]+)?")
_EPOCH_1900, _EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
_ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "AWST": 8, "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11}


class Survey(NamedTuple):
    """What the dates that are written as text show."""

    orders: set[str]  # Each way that at least one of them must be read.
    two_way_example: str

    @property
    def order(self) -> str:
        return next(iter(self.orders)) if len(self.orders) == 1 else ""


def survey(cells: Iterable[Cell]) -> Survey:
    orders, example = set(), ""
    for cell in cells:
        if match := not cell.kind and _IN_NUMBERS.search(cell.text):
            first, second = map(int, match.groups())
            if max(first, second) <= 12:
                example = example or (match[0] if first != second else "")
            elif min(first, second) <= 12:
                orders.add(DAY_FIRST if first > 12 else MONTH_FIRST)
    return Survey(orders, example)


def as_received(cell: Cell, order: str, has_text_dates: bool) -> datetime | None:
    if not cell.text:
        return None
    moment = _parse(typed_text.plain(as_text(cell)), order)
    if cell.kind == Kind.DATE and has_text_dates and moment.day <= 12 and moment.day != moment.month:
        # A spreadsheet that expects the other order makes a date of what it can, and leaves the rest as text.
        swapped = moment.replace(day=moment.month, month=moment.day)
        raise BadCell(
            f"The date received is stored as {moment.day} {moment:%B}, but other dates here are text, so the "
            f"spreadsheet may have misread {swapped.day} {swapped:%B}. Write every date as 2026-03-25."
        )
    moment = moment if moment.tzinfo else timezone.make_aware(moment)
    if moment > clock.now():
        raise BadCell(f"The date received, {moment.day} {moment:%B %Y}, is in the future.")
    if moment < clock.now() - OLDEST_REQUEST:
        raise BadCell(f"The date received, {moment.day} {moment:%B %Y}, is over six years ago.")
    return moment


def could_be_received(text: str) -> bool:
    for order in ORDERS:
        with suppress(BadCell):
            return bool(as_received(Cell(text), order, has_text_dates=False))
    return False


def _parse(text: str, order: str) -> datetime:
    if _DAY_COUNT.fullmatch(text):
        return _from_day_count(text)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    text = _NAMED_OFFSET.sub(lambda offset: f"{offset[1]}{offset[2]:0>2}{offset[3] or '00'}", text)
    if order and (in_numbers := _IN_NUMBERS.search(text)):
        moment = _reading(text, day_first=order == DAY_FIRST)
        if moment.day != int(in_numbers[1 if order == DAY_FIRST else 2]):
            raise BadCell(
                f"The date received, {quoted(text)}, cannot be read {ORDERS[order]}. {_HOW_TO_DATE}"
            )
        return moment
    starts_with_year = bool(re.match(r"\d{4}", text))
    day_first, month_first = _reading(text, day_first=not starts_with_year), _reading(text, day_first=False)
    if day_first != month_first:
        either = " or ".join(f"{each.day} {each:%B}" for each in (day_first, month_first))
        raise BadCell(
            f"The date received, {quoted(text)}, is ambiguous: it could be {either}. {_HOW_TO_DATE}"
        )
    return day_first


def _from_day_count(text: str) -> datetime:
    """A date that has lost its format. Some workbooks count from 1904, so it must not fit that too."""
    days = timedelta(days=float(text.replace(",", ".")))
    if _EPOCH_1904 + days <= clock.today():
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
            one.utcoffset()  # dateutil accepts an offset of a day or more, and this refuses it.
            if one == other:
                return one
    raise BadCell(f"The date received, {quoted(text)}, is not a whole date. {_HOW_TO_DATE}")


def _offset(name: str | None, seconds: int | None) -> int | None:
    if name is None or seconds is not None:
        return seconds
    if name not in _ZONES:
        raise ValueError("Unknown time zone")
    return int(_ZONES[name] * 3600)
