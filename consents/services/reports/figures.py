"""Works out a period's figures."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime

from django.conf import settings
from django.utils import timezone

from consents import clock
from consents.display import wording
from consents.models import Installation
from consents.status import start_of

from . import disposals, reminders, source, staff_requests
from .periods import Period, Step
from .source import Progress, Row
from .timelines import SharingPeriod, Timeline

# Each section's figures, by the key that scripts read and the label that people do.
SECTIONS = {
    "Consumers": {
        "consumers_served": "Served",
        "consumers_electing_deletion": "Of those, elected deletion",
        "percent_electing_deletion": "Share electing deletion (%)",
    },
    "Consents": {
        "given": "Given",
        "renewed": "Renewed",
        "revoked": "Revoked",
        "expired": "Expired",
        "deletion_elections": "Elections to delete",
        "already_revoked_at_import": "Left out: already revoked when first seen",
    },
    "Reminders of expiry": {
        "reminded": "Reminded",
        "renewed_after_reminder": "Renewed after a reminder",
        "expired_after_reminder": "Expired after a reminder",
    },
    "Revoked, by route": {
        "revoked_on_dashboard": "On the dashboard",
        "revoked_in_frame": "In the embedded dashboard",
        "revoked_by_api": "Through the API",
        "revoked_through_staff": "Through staff",
        "revoked_elsewhere": "Elsewhere, such as at the institution",
    },
    "Requests through staff": {
        "staff_requests_on_time": "On time",
        "staff_requests_late": "Late",
        "staff_requests_open": "Unconfirmed, and not yet late",
        "staff_requests_closed": "Closed in time, without confirmation",
    },
    "Disposals, by outcome": {
        "disposals_deleted": "Reported deleted",
        "disposals_deidentified": "Reported de-identified",
        "disposals_nothing_held": "Reported as nothing held",
        "disposals_retained": "Reported retained",
    },
    "Disposals, by lateness": {
        "disposals_on_time": "Reported on time",
        "disposals_late": "Reported late",
        "disposals_overdue": "Not reported, and overdue",
        "disposals_due": "Not reported, and not yet overdue",
        "disposals_on_hold": "On hold, while the ending is checked",
    },
}
# These have no value under a policy of always deleting, because nobody is asked.
_ABOUT_ELECTIONS = ("consumers_electing_deletion", "percent_electing_deletion", "deletion_elections")
OVER_TIME = ("given", "renewed", "revoked", "expired")


@dataclass(frozen=True)
class Report:
    period: Period
    prepared_at: datetime
    history_starts: date
    figures: dict[str, float | None]  # None where the question does not arise.
    over_time: list[tuple[Step, Counter[str]]]

    @property
    def notes(self) -> list[str]:
        notes = [
            f"Days are in {settings.TIME_ZONE} time. Prepared {wording.day_and_time(self.prepared_at)}.",
            f"Our history starts on {wording.day(self.history_starts)}.",
        ]
        if self.period.first_day <= self.history_starts:
            notes.append(
                "Before then we know only when the consents that Fiskil still listed were given or expired, "
                "so figures for those days may be too low."
            )
        if self.prepared_at < self.period.end:
            notes.append("This period is not over yet.")
        if left_out := self.figures["already_revoked_at_import"]:
            notes.append(
                f"Left out of the revoked: {wording.count(int(left_out), 'consent')} that had already been "
                "revoked when we first saw Fiskil's list, because Fiskil gives no date for that."
            )
        if self.figures["deletion_elections"] is None:
            notes.append("The policy is always to delete, so nobody is asked to elect it.")
        return notes


def work_out(period: Period, progress: Progress = lambda read, total: None) -> Report:
    prepared_at = clock.now()
    first_ran_at = Installation.get().first_ran_at
    tally = _Tally(period, prepared_at, first_ran_at)
    for theirs in source.by_consumer(period, progress):
        tally.add_consumer(theirs)
    counts = tally.totals

    figures: dict[str, float | None] = {key: counts[key] for labels in SECTIONS.values() for key in labels}
    served, electing = counts["consumers_served"], counts["consumers_electing_deletion"]
    figures["percent_electing_deletion"] = round(100 * electing / served, 1) if served else None
    if settings.ALWAYS_DELETES and not electing and not counts["deletion_elections"]:
        figures |= dict.fromkeys(_ABOUT_ELECTIONS)
    return Report(period, prepared_at, timezone.localdate(first_ran_at), figures, tally.over_time)


class _Tally:
    def __init__(self, period: Period, now: datetime, first_ran_at: datetime) -> None:
        self.period, self.now, self.first_ran_at = period, now, first_ran_at
        self.totals: Counter[str] = Counter()
        self.over_time: list[tuple[Step, Counter[str]]] = [(step, Counter()) for step in period.steps()]
        self._step_starts = [start_of(step.first_day) for step, _ in self.over_time]

    def add_consumer(self, consents: list[list[Row]]) -> None:
        until = min(self.period.end, self.now)
        timelines = [Timeline(rows, self.first_ran_at) for rows in consents]
        for rows, timeline in zip(consents, timelines, strict=True):
            self._add_events(timeline)
            self.totals.update(key for key, at in reminders.events_in(rows) if at in self.period)
            self.totals.update(staff_requests.figures_for(rows, self.period, until))
            for disposal in disposals.in_period(rows, self.period, until):
                self.totals.update(disposal.figures)
        if served_by := [each for each in timelines if any(map(self._overlaps, each.sharing_periods))]:
            self.totals["consumers_served"] += 1
            if any(timeline.wanted_deletion_by(self.period.end) for timeline in served_by):
                self.totals["consumers_electing_deletion"] += 1

    def _overlaps(self, sharing: SharingPeriod) -> bool:
        return sharing.began_at < self.period.end and (sharing.shared_until or self.now) >= self.period.start

    def _add_events(self, timeline: Timeline) -> None:
        for sharing in timeline.sharing_periods:
            if sharing.was_given:
                self._count("given", sharing.began_at)
            if sharing.closing:
                self._add_ending(sharing, sharing.closing.occurred_at)
        for renewed_at in timeline.renewals:
            self._count("renewed", renewed_at)
        for chosen_at, elects in timeline.choices:
            if elects:
                self._count("deletion_elections", chosen_at)

    def _add_ending(self, sharing: SharingPeriod, ended_by: datetime) -> None:
        if sharing.is_end_undated:
            may_be_in_period = sharing.began_at < self.period.end and ended_by >= self.period.start
            self.totals["already_revoked_at_import"] += may_be_in_period
            return
        self._count(sharing.ending, ended_by)
        if sharing.ending != "expired":
            self._count("revoked", ended_by)

    def _count(self, key: str, moment: datetime) -> None:
        if moment in self.period:
            self.totals[key] += 1
            _, counts = self.over_time[bisect_right(self._step_starts, moment) - 1]
            counts[key] += 1
