"""What a pause is holding back, in numbers and with a sample."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import F, Min, Q, QuerySet

from consents import clock
from consents.display import wording
from consents.models import Consent, Installation, Job, Pause, Reach, Revocation, Standing, in_batches
from consents.services import job_queue
from consents.services.disposals import holds
from consents.services.outgoing import mail_schedule

SAMPLE_OF_EACH = 5
BATCH = 500

# What each kind is called, and how it relates to people. The keys are labels in the metrics.
KINDS = {
    "revocations": ("revocation", "for"),
    "reminders": ("reminder", "to"),
    "notices": ("90-day notice", "to"),
    "receipts": ("receipt", "to"),
    "events": ("event", "about"),
    "disposals": ("disposal", "for"),
}
_KIND_OF_EMAIL = {"reminder": "reminders", "notice": "notices"}


class _Item(NamedTuple):
    kind: str
    consent_id: Any
    end_user_id: str


class Waiting:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.people: dict[str, set[str]] = defaultdict(set)
        self._sampled: dict[str, list[Any]] = defaultdict(list)
        if Pause.reach():
            for item in _items():
                self._add(item)

    def _add(self, item: _Item) -> None:
        if item.kind == "notices" and item.end_user_id in self.people["notices"]:
            return  # One covers all of a person's consents.
        self.counts[item.kind] += 1
        self.people[item.kind].add(item.end_user_id)
        if len(self._sampled[item.kind]) < SAMPLE_OF_EACH:
            self._sampled[item.kind].append(item.consent_id)

    @property
    def lines(self) -> list[str]:
        """Such as "1,570 reminders to 1,056 people"."""
        return [self._line(kind) for kind in KINDS if self.counts[kind]]

    def _line(self, kind: str) -> str:
        noun, relation = KINDS[kind]
        people = len(self.people[kind])
        whom = "1 person" if people == 1 else f"{people:,} people"
        return f"{wording.count(self.counts[kind], noun)} {relation} {whom}"

    @property
    def sentence(self) -> str:
        return f"Waiting: {'; '.join(self.lines)}." if self.lines else "Nothing is waiting."

    def sample(self) -> list[tuple[str, Consent]]:
        found = []
        for kind, (noun, _) in KINDS.items():
            consents = Consent.objects.filter(pk__in=self._sampled[kind]).select_related("end_user")
            found += [(noun, consent) for consent in consents.order_by("expires_at")]
        return found


def _items() -> Iterator[_Item]:
    # Reminders and notices are not queued during a pause, so that a long one does not pile them up.
    now = clock.now()
    notices = mail_schedule.due_notices(now).exclude(
        end_user__last_visit_at__gt=now - mail_schedule.NOTICE_AFTER
    )
    yield from _each("reminders", mail_schedule.due_reminders(now))
    yield from _each("notices", notices)
    yield from _each("disposals", Consent.objects.filter(pk__in=holds.paused().values("consent")))
    if Pause.reach() == Reach.EVERYTHING:
        yield from _each("revocations", Consent.objects.filter(revocation__state=Revocation.State.OPEN))
    messages = job_queue.paused().filter(kind__in=[Job.Kind.EVENT, *Job.MAIL_KINDS])
    jobs = in_batches(messages.values("id", "kind", "payload"))
    while batch := list(islice(jobs, BATCH)):
        yield from _in_jobs(batch)


def _each(kind: str, consents: QuerySet[Consent]) -> Iterator[_Item]:
    for row in in_batches(consents.order_by().values("id", "end_user")):
        yield _Item(kind, row["id"], row["end_user"])


def _in_jobs(jobs: Sequence[Mapping[str, Any]]) -> Iterator[_Item]:
    first_ids = [job["payload"]["consents"][0] for job in jobs]
    owners = Consent.objects.filter(pk__in=first_ids).values_list("pk", "end_user")
    owner_of = {str(consent_id): end_user_id for consent_id, end_user_id in owners}
    for job in jobs:
        what, consent_ids = job["payload"]["what"], job["payload"]["consents"]
        kind = "events" if job["kind"] == Job.Kind.EVENT else _KIND_OF_EMAIL.get(what, "receipts")
        for consent_id in consent_ids if kind == "reminders" else consent_ids[:1]:
            yield _Item(kind, consent_id, owner_of[consent_ids[0]])


def endings_found() -> QuerySet[Consent]:
    """Since the backup, or the pause by hand that follows a restore. We have no request for any of them."""
    after_a_restore = Pause.objects.filter(cause__in=[Pause.Cause.RESTORED, Pause.Cause.BY_HAND])
    since = after_a_restore.aggregate(since=Min("started_at"))["since"]
    if since is None:
        return Consent.objects.none()
    ended = Consent.objects.filter(
        standing__in=[Standing.REVOKED, Standing.EXPIRED], revocation=None, changed_at__gte=since
    )
    # What had already ended when an import first saw it is history.
    is_history = Q(first_seen_at=F("changed_at")) & ~Q(created_at__gte=Installation.get().first_ran_at)
    return ended.exclude(is_history).select_related("end_user").order_by("changed_at")
