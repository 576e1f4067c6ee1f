"""A run of local days, and the ways to choose and divide one."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple, Self

from django.utils.dateformat import format as format_date

from consents import clock
from consents.display import wording
from consents.status import start_of

YEARS = range(2000, 2201)


class BadPeriod(ValueError):
    pass


class Step(NamedTuple):
    """One column of the chart."""

    first_day: date
    label: str
    short_label: str


@dataclass(frozen=True)
class Period:
    """Both days are included."""

    first_day: date
    last_day: date

    def __post_init__(self) -> None:
        if self.first_day.year not in YEARS or self.last_day.year not in YEARS:
            raise BadPeriod(f"Both days must be between {YEARS[0]} and {YEARS[-1]}.")
        if self.last_day < self.first_day:
            raise BadPeriod("The last day is before the first.")

    @classmethod
    def half_year_of(cls, day: date) -> Self:
        if day.month <= 6:
            return cls(date(day.year, 1, 1), date(day.year, 6, 30))
        return cls(date(day.year, 7, 1), date(day.year, 12, 31))

    @classmethod
    def from_key(cls, key: str) -> Self:
        return cls(*map(date.fromisoformat, key.split("_to_")))

    @property
    def key(self) -> str:
        return f"{self.first_day}_to_{self.last_day}"

    @cached_property
    def start(self) -> datetime:
        return start_of(self.first_day)

    @cached_property
    def end(self) -> datetime:
        """The first moment after it."""
        return start_of(self.last_day + timedelta(days=1))

    def __contains__(self, moment: datetime) -> bool:
        return self.start <= moment < self.end

    def __str__(self) -> str:
        return f"{wording.day(self.first_day)} to {wording.day(self.last_day)}"

    def steps(self) -> list[Step]:
        """Days, weeks, months or years: the finest that a chart has room for."""
        length = (self.last_day - self.first_day).days + 1
        days = [self.first_day + timedelta(days=offset) for offset in range(length)]
        if length <= 14:
            return [Step(day, wording.day(day), format_date(day, "j M")) for day in days]
        if length <= 92:
            return [Step(day, f"Week from {wording.day(day)}", format_date(day, "j M")) for day in days[::7]]
        months = [day for day in days if day.day == 1 or day == self.first_day]
        if len(months) <= 18:
            return [Step(day, format_date(day, "F Y"), format_date(day, "M \u2019y")) for day in months]
        years = [day for day in months[1:] if day.month == 1 and day <= clock.today()]
        return [Step(day, str(day.year), str(day.year)) for day in [self.first_day, *years]]


def recent_half_years(count: int) -> list[Period]:
    """The one that we are in comes first."""
    periods = [Period.half_year_of(clock.today())]
    while len(periods) < count:
        periods.append(Period.half_year_of(periods[-1].first_day - timedelta(days=1)))
    return periods
