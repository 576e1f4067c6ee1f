"""Dates, periods and names as people read them."""

import calendar
import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING

from babel import dates, units
from django.conf import settings
from django.utils import timezone

from consents import clock
from consents.theming.languages import ENGLISH
from consents.theming.words import UnnamedApp, language, say, say_setting

if TYPE_CHECKING:  # The probe uses this module without any tables.
    from consents.models import Consent

_MONTHS = list(calendar.month_name)


def day(moment: date) -> str:
    if isinstance(moment, datetime):
        moment = moment.astimezone(timezone.get_default_timezone())
    if language().code != ENGLISH:
        return _long_date_pattern(language().code).apply(moment, language().locale)
    return f"{moment.day} {_MONTHS[moment.month]} {moment.year}"


@lru_cache
def _long_date_pattern(code: str) -> dates.DateTimePattern:
    return dates.get_date_format("long", code)


def day_and_time(moment: datetime) -> str:
    local = moment.astimezone(timezone.get_default_timezone())
    if language().code != ENGLISH:
        locale = language().locale
        pattern = str(dates.get_datetime_format("medium", locale)).replace("'", "")
        return pattern.format(f"{dates.format_time(local, 'short', locale=locale)} {local:%Z}", day(local))
    half = "am" if local.hour < 12 else "pm"
    return f"{day(local)}, {local.hour % 12 or 12}:{local:%M} {half} {local:%Z}"


def received(moment: datetime) -> str:
    """When a request came. One that staff dated by its day alone is stored as midnight, and has no time."""
    is_only_a_day = moment.astimezone(timezone.get_default_timezone()).time() == time.min
    return day(moment) if is_only_a_day else day_and_time(moment)


def count(number: int, noun: str) -> str:
    """For staff. What a consumer reads goes through `say_count`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def period(length: timedelta) -> str:
    seconds = length.total_seconds()
    if length.days > 0 and length.days % 365 == 0:
        return _length(length.days // 365, "year")
    for unit, size in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= size:
            return _length(round(seconds / size), unit)
    return "less than a minute" if language().code == ENGLISH else _length(1, "minute")


def _length(number: int, unit: str) -> str:
    if language().code == ENGLISH:
        return count(number, unit)
    return units.format_unit(number, f"duration-{unit}", locale=language().locale)


def days(number: int) -> str:
    return _length(number, "day")


def app(name_at_fiskil: str = "") -> str:
    # Shown in place of your app's name, if neither CONSENTDASH_APP_NAME nor Fiskil gives one.
    return settings.APP_NAME or name_at_fiskil or UnnamedApp(say("the app"))


def institution(consent: "Consent") -> str:
    # Shown in place of an institution's name, if Fiskil gives none.
    return consent.institution_name or say("Unnamed institution")


def holder() -> str:
    """Who holds the consent in law, as far as the operator has said."""
    name, number = (
        settings.LEGAL_NAME.removesuffix("."),
        say_setting(settings.ACCREDITATION).removesuffix("."),
    )
    # Shown at the foot of every page and email.
    held_by = name and say("Consents are held by {name}.", name=name)
    accreditation = number and say("Accreditation: {accreditation}.", accreditation=number)
    return f"{held_by} {accreditation}".strip()


def ago(moment: datetime) -> str:
    if language().code != ENGLISH:
        return dates.format_timedelta(moment - clock.now(), add_direction=True, locale=language().locale)
    return f"{period(clock.now() - moment)} ago"


@lru_cache(maxsize=1000)
def readable(name: str) -> str:
    """A machine's name, such as `bank:home_loans:read`, as words."""
    words = re.sub(r"[\s_.:-]+", " ", name.removesuffix(":read")).strip()
    return words[:1].upper() + words[1:] or name


@lru_cache(maxsize=1000)
def initials(name: str) -> str:
    return "".join(word[0] for word in re.findall(r"[^\W_]+", name)[:2]).upper() or "?"
