"""Works out a period's figures."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime

from django.conf import settings
from django.utils import timezone

from consents import wording
from consents.models import Installation, Revocation, in_batches
from consents.status import start_of

from . import disposals, lives
from .lives import Life, Progress
from .periods import Period, Step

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
    },
}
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
        if settings.ALWAYS_DELETES:
            notes.append("The policy is always to delete, so nobody is asked to elect it.")
        return notes


def work_out(period: Period, progress: Progress = lambda read, total: None) -> Report:
    prepared_at = timezone.now()
    tally = _Tally(period, prepared_at)
    for theirs in lives.by_consumer(progress):
        tally.add_consumer(theirs)
    counts = tally.totals + _staff_requests(period) + disposals.count(period)

    figures: dict[str, float | None] = {key: counts[key] for labels in SECTIONS.values() for key in labels}
    served, electing = counts["consumers_served"], counts["consumers_electing_deletion"]
    figures["percent_electing_deletion"] = round(100 * electing / served, 1) if served else None
    if settings.ALWAYS_DELETES:
        figures |= {key: None for key in figures if "elect" in key}
    history_starts = timezone.localdate(Installation.get().first_ran_at)
    return Report(period, prepared_at, history_starts, figures, tally.over_time)


class _Tally:
    def __init__(self, period: Period, now: datetime) -> None:
        self.period, self.now = period, now
        self.totals: Counter[str] = Counter()
        self.over_time: list[tuple[Step, Counter[str]]] = [(step, Counter()) for step in period.steps()]
        self._step_starts = [start_of(step.first_day) for step, _ in self.over_time]

    def add_consumer(self, theirs: list[Life]) -> None:
        for life in theirs:
            self._add_events(life)
        if served_by := [life for life in theirs if self._was_current(life)]:
            self.totals["consumers_served"] += 1
            if any(life.wanted_deletion_by(self.period.end) for life in served_by):
                self.totals["consumers_electing_deletion"] += 1

    def _was_current(self, life: Life) -> bool:
        return any(
            term.began_at < self.period.end and (term.ended_at or self.now) >= self.period.start
            for term in life.terms
        )

    def _add_events(self, life: Life) -> None:
        for term in life.terms:
            if term.was_given:
                self._count("given", term.began_at)
            if term.ended_at and term.ending:
                self._count(term.ending, term.ended_at)
                if term.ending != "expired":
                    self._count("revoked", term.ended_at)
        for renewed_at in life.renewals:
            self._count("renewed", renewed_at)
        for chosen_at, elects in life.choices:
            if elects:
                self._count("deletion_elections", chosen_at)

    def _count(self, key: str, moment: datetime) -> None:
        if moment in self.period:
            self.totals[key] += 1
            _, counts = self.over_time[bisect_right(self._step_starts, moment) - 1]
            counts[key] += 1


def _staff_requests(period: Period) -> Counter[str]:
    counts: Counter[str] = Counter()
    for state in Revocation.State:  # One at a time, as the index has them.
        requests = Revocation.objects.filter(
            state=state, received_at__gte=period.start, received_at__lt=period.end, due_on__isnull=False
        )
        for request in in_batches(requests.order_by("received_at")):
            if request.is_late:
                counts["staff_requests_late"] += 1
            else:
                counts["staff_requests_open" if request.is_open else "staff_requests_on_time"] += 1
    return counts
