"""The one list of what needs a person. The overview, the metrics and the alerts all read it.

The words go to chat rooms, so they never name a customer.
"""

from collections.abc import Callable
from datetime import timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import Q, QuerySet
from django.urls import reverse

from consents import clock
from consents.models import BulkBatch, Disposal, Installation, Job, Pause, Revocation
from consents.services.console import counts, disk
from consents.services.disposals import lists, passing_on
from consents.services.safeguards import causes

PATIENCE = timedelta(minutes=15)
# A restart of the host or the mail server is over sooner than this, and needs nobody.
PATIENCE_FOR_MESSAGES = timedelta(minutes=5)
A_MINUTE = timedelta(minutes=1)

Kind = Job.Kind


class Condition(NamedTuple):
    key: str  # Its label in the metrics, so never change one.
    headline: str
    advice: str
    measure: Callable[[], int]  # Zero while all is well.
    route: str = "staff:home"
    query: str = ""
    is_grave: bool = False
    pause: Pause.Cause | None = None

    @property
    def path(self) -> str:
        return reverse(self.route) + self.query


class Finding(NamedTuple):
    condition: Condition
    number: int

    @property
    def how_many(self) -> str:
        return f"{self.number - 1:,}+" if self.number == counts.COUNT_UP_TO + 1 else f"{self.number:,}"


def check_all() -> list[Finding]:
    return [Finding(condition, condition.measure()) for condition in CONDITIONS]


def _rows(*finders: Callable[[], QuerySet[Any]]) -> Callable[[], int]:
    return lambda: min(sum(counts.up_to_the_cap(find()) for find in finders), counts.COUNT_UP_TO + 1)


def _open_for(length: timedelta) -> QuerySet[Revocation]:
    waiting = Revocation.objects.filter(state=Revocation.State.OPEN).order_by("received_at")
    return waiting.filter(requested_at__lte=clock.now() - length)


def _near_deadline() -> QuerySet[Revocation]:
    tomorrow = clock.today() + timedelta(days=1)
    return _open_for(A_MINUTE).filter(due_on__lte=tomorrow).order_by("due_on")


def _stalled_batches() -> QuerySet[BulkBatch]:
    return BulkBatch.objects.filter(state=BulkBatch.State.RUNNING, progressed_at__lte=clock.now() - PATIENCE)


def _still_failing(*kinds: Job.Kind) -> QuerySet[Job]:
    retried = Job.objects.filter(kind__in=kinds, last_error__gt="", run_at__isnull=False)
    has_lasted = Q(created_at__lte=clock.now() - PATIENCE_FOR_MESSAGES)
    return retried.filter(has_lasted, is_held_back=False).order_by("kind", "created_at")


def _given_up(*kinds: Job.Kind) -> QuerySet[Job]:
    return Job.objects.filter(kind__in=kinds, run_at=None).order_by("kind", "run_at")


def _unreachable_disposals() -> int:
    if settings.API_KEYS or settings.EVENTS_URL:
        return 0
    return counts.up_to_the_cap(lists.in_state(Disposal.State.DUE).order_by("due_at"))


def _reconciliation_failing() -> int:
    noted = Installation.get()
    interval = timedelta(minutes=settings.RECONCILE_MINUTES)
    was_due_at = noted.synced_at + interval if noted.synced_at else noted.first_ran_at
    is_late = clock.now() > was_due_at + PATIENCE
    return int(is_late and Job.objects.filter(kind=Kind.RECONCILE, last_error__gt="").exists())


def is_worker_alive() -> bool:
    seen_at = Installation.get().worker_seen_at
    return seen_at is not None and clock.now() - seen_at < A_MINUTE


def _paused_by(cause: Pause.Cause) -> Condition:
    headline, advice = causes.WORDS[cause]
    return Condition(f"paused_{cause}", headline, advice, lambda: int(Pause.is_on(cause)), pause=cause)


NO_WORKER = Condition(
    "no_worker",
    "No worker is running",
    "Unconfirmed revocations, emails, events and alerts wait until one starts.",
    lambda: int(not is_worker_alive()),
)
CONDITIONS = [
    *map(_paused_by, Pause.Cause),
    Condition(
        "mass_change_held",
        "Fiskil's list would end or amend many consents at once",
        "None of those changes was saved, and we look again every 15 minutes. If Fiskil confirms them, "
        "accept them on the overview, or run `consentdash sync --accept`.",
        lambda: Installation.get().held_changes,
        is_grave=True,
    ),
    Condition(
        "consents_vanishing",
        "Fiskil no longer lists many current consents",
        "Sandbox keys in production look exactly like this, so check FISKIL_CLIENT_ID and "
        "FISKIL_CLIENT_SECRET. No status was changed and nobody was told.",
        lambda: Installation.get().vanished,
        "staff:consents",
        "?unlisted=on",
        is_grave=True,
    ),
    Condition(
        "audit_chain_damaged",
        "The audit chain is damaged",
        "A row was changed or removed. Keep your backups and checkpoints, and find out who could do that.",
        lambda: int(bool(Installation.get().verification_problem)),
        "staff:audit",
        is_grave=True,
    ),
    NO_WORKER,
    Condition(
        "disk_nearly_full",
        "The database's disk is nearly full",
        "Once it is full, no request to stop sharing can be recorded. Free some space, or enlarge it.",
        lambda: int(disk.is_nearly_full()),
        is_grave=True,
    ),
    Condition(
        "revocations_near_deadline",
        "Some unconfirmed revocations are near or past their legal deadline",
        "The two business days end tomorrow at the latest. Take them up with Fiskil now.",
        _rows(_near_deadline),
        is_grave=True,
    ),
    Condition(
        "revocations_unconfirmed",
        "Some revocations have been unconfirmed for over 15 minutes",
        "Fiskil may still be collecting the data. We keep trying, and the overview has each last error.",
        _rows(lambda: _open_for(PATIENCE)),
    ),
    Condition(
        "batches_stalled",
        "Some bulk batches have stalled",
        "The people in their remaining rows are still sharing. The overview says why.",
        _rows(_stalled_batches),
    ),
    Condition(
        "deletion_requests_untold",
        "Nobody has been told of some requests to delete data",
        "Pass each one to whoever can delete the data, and record that on the overview.",
        _rows(passing_on.waiting),
    ),
    Condition(
        "events_failing",
        "Some events are failing to reach the app",
        "Until the app hears that a consent has ended, it may go on using the data.",
        _rows(lambda: _still_failing(Kind.EVENT), lambda: _given_up(Kind.EVENT)),
        "staff:deliveries",
    ),
    Condition(
        "mail_failing",
        "Mail is failing",
        "The mail server is not taking our messages. We keep trying; `consentdash doctor` gives its answer.",
        _rows(lambda: _still_failing(*Job.MAIL_KINDS, Kind.SIGN_IN_LINK)),
        "staff:deliveries",
    ),
    Condition(
        "mail_given_up",
        "Some emails failed and were given up on",
        "Send each again, or reach the person in another way and dismiss it.",
        _rows(lambda: _given_up(*Job.MAIL_KINDS)),
        "staff:deliveries",
    ),
    Condition(
        "checks_given_up",
        "Some checks with Fiskil were given up on",
        "Those consents may be out of date. Send the checks again once Fiskil answers.",
        _rows(lambda: _given_up(Kind.RECHECK, Kind.WEBHOOK, Kind.MATCH, Kind.EXPIRE)),
        "staff:deliveries",
    ),
    Condition(
        "disposals_overdue",
        "Some disposals are overdue",
        "The app has not reported what became of the data.",
        _rows(lambda: lists.overdue().order_by("due_at")),
        "staff:disposals",
        "?state=overdue",
    ),
    Condition(
        "disposals_to_review",
        "Some retained data needs a review",
        "The date that the app gave has come.",
        _rows(lambda: lists.to_review().order_by("review_on")),
        "staff:disposals",
        "?state=retained",
    ),
    Condition(
        "disposals_unreachable",
        "Some disposals are due, and the app cannot hear of them",
        "Events and the API are both off, so staff must pass each one on and record its outcome.",
        _unreachable_disposals,
        "staff:disposals",
    ),
    Condition(
        "reconciliation_failing",
        "Reconciliation with Fiskil is failing",
        "A change whose webhook was lost will go unnoticed. The overview has the last error.",
        _reconciliation_failing,
    ),
    Condition(
        "alerts_failing",
        "Some alerts are not getting through",
        "`consentdash doctor --test-alert` says which channel fails, and why.",
        _rows(lambda: _still_failing(Kind.ALERT), lambda: _given_up(Kind.ALERT)),
    ),
]
