"""Where a consent stands, in words: its badge, its date, its period and what becomes of its data."""

from datetime import datetime, timedelta

from consents.status import Status
from consents.theming.words import OUR_ENGLISH, language, say, say_count, to_say

from . import wording

# Shown as the badge on a consent's card.
_BADGES = {
    Status.ACTIVE: to_say("Active"),
    Status.REVOKING: to_say("Stopping"),
    Status.REVOKED: to_say("Stopped"),
    Status.EXPIRED: to_say("Expired"),
}

# Shown on a consent's card, and as its status in an email. Queued receipts hold these keys.
_TIMINGS = {
    "until": to_say("Sharing until {date}"),
    "asked": to_say("Asked to stop on {date}"),
    "revoked": to_say("Stopped on {date}"),
    "revoked by": to_say("Stopped on or before {date}"),
    "expired": to_say("Expired on {date}"),
    "expired by": to_say("Expired on or before {date}"),
}
# The console names a status as its filters and the API do.
_IN_CONSOLE = {"revoked": "Revoked on {date}", "revoked by": "Revoked on or before {date}"}


def timing(kind: str, moment: datetime | None) -> str:
    if moment is None:
        return say("No expiry date given")
    if language() is OUR_ENGLISH and kind in _IN_CONSOLE:
        return _IN_CONSOLE[kind].format(date=wording.day(moment))
    return say(_TIMINGS[kind], date=wording.day(moment))


def badge(status: Status, days_left: int | None) -> str:
    if status != Status.EXPIRING or days_left is None:
        return str(status.label) if language() is OUR_ENGLISH else say(_BADGES[status])
    # Shown as the badge on a consent's card, in its last 30 days.
    if days_left == 0:
        return say("Expires today")
    if days_left == 1:
        return say("Expires tomorrow")
    return say_count("Expires in {count} day", "Expires in {count} days", days_left)


def period(is_once_off: bool, length: timedelta | None) -> str:
    # Shown as a consent's sharing period, on its own page and in an email.
    if is_once_off:
        return say("Once-off")
    return say("Ongoing, for {period}", period=wording.period(length)) if length else say("Not known")


def what_happens_to_data(app: str, must_delete: bool, days: int | None) -> str:
    # Shown once sharing has stopped, on the page and in an email.
    if days and must_delete:
        message = to_say(
            "{app} must delete this data within {period} of sharing ending, "
            "unless the law requires it to be kept."
        )
    elif days:
        message = to_say(
            "{app} must delete or de-identify this data within {period} of sharing ending, "
            "unless the law requires it to be kept."
        )
    elif must_delete:
        message = to_say(
            "{app} must delete this data once it is no longer needed, unless the law requires it to be kept."
        )
    else:
        message = to_say(
            "{app} must delete or de-identify this data once it is no longer needed, "
            "unless the law requires it to be kept."
        )
    return say(message, app=app, period=wording.days(days or 0))
