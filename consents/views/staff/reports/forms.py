from typing import Any

from django import forms

from consents.services.reports.periods import BadPeriod, Period, recent_half_years
from consents.views.staff.forms import DayField


class PeriodForm(forms.Form):
    period: Period

    def __init__(self, query: Any) -> None:
        """With no days given, it is this half-year."""
        if not query.get("from") and not query.get("to"):
            query = query_for(recent_half_years(1)[0])
        super().__init__(query)
        # `from` cannot be a class attribute.
        self.fields = {"from": DayField("From"), "to": DayField("To")}

    def clean(self) -> None:
        for name, day in list(self.cleaned_data.items()):
            if day is None:
                self.add_error(name, "Enter a date.")
        if not self.errors:
            try:
                self.period = Period(self.cleaned_data["from"], self.cleaned_data["to"])
            except BadPeriod as error:
                self.add_error("to", str(error))


def query_for(period: Period) -> dict[str, str]:
    return {"from": period.first_day.isoformat(), "to": period.last_day.isoformat()}
