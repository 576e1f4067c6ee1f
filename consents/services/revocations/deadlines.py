from datetime import date, datetime
from functools import lru_cache

from django.conf import settings
from django.utils import timezone

DAYS_TO_ACT = 2


def due_on(received_at: datetime) -> date:
    """The last day to act on a request that did not come through the dashboard."""
    return _due_on(timezone.localdate(received_at), settings.HOLIDAY_STATE)


@lru_cache(maxsize=100)
def _due_on(received_on: date, state: str) -> date:
    import holidays  # Slow to load and large, so only processes that need it pay.

    calendar = holidays.country_holidays("AU", subdiv=state)
    return calendar.get_nth_working_day(received_on, DAYS_TO_ACT)
