from datetime import date, datetime

from django.conf import settings
from django.utils import timezone

DAYS_TO_ACT = 2


def due_on(received_at: datetime) -> date:
    """The last day to act on a request that did not come through the dashboard."""
    import holidays  # Slow to load and large, so only processes that need it pay.

    calendar = holidays.country_holidays("AU", subdiv=settings.HOLIDAY_STATE)
    return calendar.get_nth_working_day(timezone.localdate(received_at), DAYS_TO_ACT)
