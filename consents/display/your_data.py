"""What pages and emails say becomes of a consent's data. We never see it deleted: we pass on a report."""

from datetime import date

from django.conf import settings

from consents.models import Disposal
from consents.theming.words import say, to_say

from . import standing, wording
from .summary import Summary

# Shown once your app has reported on the data: on a consent's own page, in its history and in an email.
_REPORTS: dict[str, str] = {
    Disposal.Outcome.DELETED: to_say("{app} reported on {date} that it deleted this data."),
    Disposal.Outcome.DEIDENTIFIED: to_say("{app} reported on {date} that it de-identified this data."),
    Disposal.Outcome.NOTHING_HELD: to_say("{app} reported on {date} that it holds none of this data."),
    Disposal.Outcome.RETAINED: to_say("{app} reported on {date} that it has to keep this data for now."),
}
_REVIEW = to_say("It will review that on {date}.")
_NOTHING_LEFT = (Disposal.Outcome.DELETED, Disposal.Outcome.NOTHING_HELD)

# Shown on a consent's own page, under "Your data". The first of each pair is for data that must be deleted.
_WHILE_SHARING = (
    to_say(
        "After sharing ends, {app} must delete this data once it is no longer needed, "
        "unless the law requires it to be kept."
    ),
    to_say(
        "After sharing ends, {app} must delete or de-identify this data once it is no longer needed, "
        "unless the law requires it to be kept."
    ),
)
_WHILE_SHARING_WITH_DAYS = (
    to_say(
        "After sharing ends, {app} must delete this data within {period}, "
        "unless the law requires it to be kept."
    ),
    to_say(
        "After sharing ends, {app} must delete or de-identify this data within {period}, "
        "unless the law requires it to be kept."
    ),
)
_ON_HOLD = (
    to_say("We are checking that sharing has ended. If it has, {app} must delete this data."),
    to_say("We are checking that sharing has ended. If it has, {app} must delete or de-identify this data."),
)
_OVERDUE = (
    to_say("{app} was due to delete this data by {date}, and has not reported doing so."),
    to_say("{app} was due to delete or de-identify this data by {date}, and has not reported doing so."),
)
_DUE = (
    to_say(
        "{app} must delete this data by {date}, unless the law requires it to be kept. "
        "Its report will appear here."
    ),
    to_say(
        "{app} must delete or de-identify this data by {date}, unless the law requires it to be kept. "
        "Its report will appear here."
    ),
)


def report(app: str, outcome: str, reported_on: date, review_on: date | None) -> str:
    sentence = say(_REPORTS[outcome], app=app, date=wording.day(reported_on))
    return f"{sentence} {say(_REVIEW, date=wording.day(review_on))}" if review_on else sentence


def report_of(disposal: Disposal, app_name: str) -> str:
    """Blank until there is one."""
    if not disposal.reported_at:
        return ""
    return report(app_name, disposal.outcome, disposal.reported_at, disposal.review_on)


class YourData:
    """It reads the consent's disposals, so keep it off pages that list many, or prefetch them."""

    def __init__(self, summary: Summary) -> None:
        self.consent = summary.consent
        self.app_name = summary.app_name
        self.is_sharing = summary.status.is_sharing
        self.disposal = next((each for each in self.consent.disposals.all() if not each.superseded), None)
        self.report = report_of(self.disposal, self.app_name) if self.disposal else ""

    @property
    def is_gone(self) -> bool:
        return self.disposal is not None and self.disposal.outcome in _NOTHING_LEFT

    @property
    def can_elect(self) -> bool:
        if self.consent.deletion_elected_at or self.is_gone:
            return False
        # Under a policy of deleting, only data that was de-identified before it still needs asking for.
        was_deidentified = self.disposal and self.disposal.outcome == Disposal.Outcome.DEIDENTIFIED
        return bool(was_deidentified) or not settings.ALWAYS_DELETES

    @property
    def can_cancel(self) -> bool:
        return (
            self.is_sharing and self.consent.deletion_elected_at is not None and not settings.ALWAYS_DELETES
        )

    @property
    def choice(self) -> str:
        """Why the data is to be deleted, if it is."""
        if settings.ALWAYS_DELETES and not self.is_gone and not self.can_elect:
            return say("Our policy is always to delete it, so you do not need to ask.")
        if self.consent.deletion_elected_at:
            asked_on = wording.day(self.consent.deletion_elected_at)
            return say("You asked on {date} for this data to be deleted.", date=asked_on)
        return ""

    @property
    def plan(self) -> str:
        """What is still to happen, and when. Blank once the app's report is all there is to say."""
        app, disposal, days = self.app_name, self.disposal, settings.DISPOSAL_DAYS
        which = 0 if self.consent.deletes_data else 1
        if self.is_sharing and days:
            return say(_WHILE_SHARING_WITH_DAYS[which], app=app, period=wording.days(days))
        if self.is_sharing:
            return say(_WHILE_SHARING[which], app=app)
        if disposal is None:
            no_report = say("This dashboard has no report of whether it has.")
            return f"{standing.what_happens_to_data(app, self.consent.deletes_data, None)} {no_report}"
        if disposal.state == Disposal.State.ON_HOLD:
            return say(_ON_HOLD[which], app=app)
        if disposal.state == Disposal.State.DUE:
            pair = _OVERDUE if disposal.is_overdue else _DUE
            return say(pair[which], app=app, date=wording.day(disposal.due_at))
        return ""
