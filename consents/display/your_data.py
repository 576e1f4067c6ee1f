"""What pages and emails say becomes of a consent's data. We never see it deleted: we pass on a report."""

from datetime import date

from django.conf import settings
from django.utils.text import capfirst

from consents.models import Disposal

from . import wording
from .summary import Summary

_REPORTED: dict[str, str] = {
    Disposal.Outcome.DELETED: "it deleted this data",
    Disposal.Outcome.DEIDENTIFIED: "it de-identified this data",
    Disposal.Outcome.NOTHING_HELD: "it holds none of this data",
    Disposal.Outcome.RETAINED: "it has to keep this data for now",
}
_NOTHING_LEFT = (Disposal.Outcome.DELETED, Disposal.Outcome.NOTHING_HELD)
_UNLESS_KEPT = "unless the law requires it to be kept"


def claim(outcome: str, review_on: date | None) -> str:
    """The end of a sentence that begins "The app reported that"."""
    review = f", and will review that on {wording.day(review_on)}" if review_on else ""
    return _REPORTED[outcome] + review


def report_of(disposal: Disposal, app_name: str) -> str:
    """Blank until there is one."""
    if not disposal.reported_at:
        return ""
    day = wording.day(disposal.reported_at)
    return f"{capfirst(app_name)} reported on {day} that {claim(disposal.outcome, disposal.review_on)}."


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
            return "Our policy is always to delete it, so you do not need to ask."
        if self.consent.deletion_elected_at:
            return f"You asked on {wording.day(self.consent.deletion_elected_at)} for it to be deleted."
        return ""

    @property
    def plan(self) -> str:
        """What is still to happen, and when. Blank once the app's report is all there is to say."""
        app, disposal = self.app_name, self.disposal
        act = "delete" if self.consent.deletes_data else "delete or de-identify"
        if self.is_sharing:
            when = wording.disposal_time(settings.DISPOSAL_DAYS)
            return f"After sharing ends, {app} is to {act} this data {when}, {_UNLESS_KEPT}."
        if disposal is None:
            return (
                f"{capfirst(app)} is to {act} this data once it is no longer needed, {_UNLESS_KEPT}. "
                "This dashboard has no report of whether it has."
            )
        if disposal.state == Disposal.State.ON_HOLD:
            return f"We are checking that sharing has ended. If it has, {app} is to {act} this data."
        due_on = wording.day(disposal.due_at)
        if disposal.is_overdue:
            return f"{capfirst(app)} was due to {act} this data by {due_on}, and has not reported doing so."
        if disposal.state == Disposal.State.DUE:
            return (
                f"{capfirst(app)} is due to {act} this data by {due_on}, {_UNLESS_KEPT}. "
                "Its report will appear here."
            )
        return ""
