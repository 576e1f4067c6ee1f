"""Dates, periods and names as people read them."""

import calendar
import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from django.conf import settings
from django.utils import timezone

_MONTHS = list(calendar.month_name)


def day(moment: date) -> str:
    if isinstance(moment, datetime):
        moment = moment.astimezone(timezone.get_default_timezone())
    return f"{moment.day} {_MONTHS[moment.month]} {moment.year}"


def day_and_time(moment: datetime) -> str:
    local = moment.astimezone(timezone.get_default_timezone())
    half = "am" if local.hour < 12 else "pm"
    return f"{day(local)}, {local.hour % 12 or 12}:{local:%M} {half} {local:%Z}"


def received(moment: datetime) -> str:
    """When a request came. One that staff dated by its day alone is stored as midnight, and has no time."""
    is_only_a_day = moment.astimezone(timezone.get_default_timezone()).time() == time.min
    return day(moment) if is_only_a_day else day_and_time(moment)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def period(length: timedelta) -> str:
    seconds = length.total_seconds()
    if length.days > 0 and length.days % 365 == 0:
        return count(length.days // 365, "year")
    for unit, size in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= size:
            return count(round(seconds / size), unit)
    return "less than a minute"


def holder() -> str:
    """Who holds the consent in law, as far as the operator has said."""
    name = settings.LEGAL_NAME and f"Consents are held by {settings.LEGAL_NAME.removesuffix('.')}."
    accreditation = settings.ACCREDITATION and f"Accreditation: {settings.ACCREDITATION.removesuffix('.')}."
    return f"{name} {accreditation}".strip()


def disposal_time(days: int | None) -> str:
    return f"within {count(days, 'day')}" if days else "once it is no longer needed"


def ago(moment: datetime) -> str:
    return f"{period(timezone.now() - moment)} ago"


@lru_cache(maxsize=1000)
def readable(name: str) -> str:
    """A machine's name, such as `bank:home_loans:read`, as words."""
    words = re.sub(r"[\s_.:-]+", " ", name.removesuffix(":read")).strip()
    return words[:1].upper() + words[1:] or name


@lru_cache(maxsize=1000)
def initials(name: str) -> str:
    return "".join(word[0] for word in re.findall(r"[^\W_]+", name)[:2]).upper() or "?"
