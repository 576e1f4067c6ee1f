"""Every figure comes from the database, so each process and machine gives the same answer."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate
from typing import Any

from django.conf import settings
from django.db.models import Count, Min, Q
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from consents import clock
from consents.models import Disposal, FiskilCalls, Installation, Job, Revocation
from consents.services.alerts import conditions
from consents.services.disposals import lists, passing_on
from consents.services.fiskil_calls import BUCKETS
from consents.services.safeguards import waiting


def render() -> bytes:
    return generate_latest(_FromDatabase())


class _FromDatabase(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _gauges()
        yield from _conditions_and_version()
        yield _queue()
        yield from _paused()
        yield from _fiskil_calls()


def _gauges() -> Iterator[Metric]:
    def unix(moment: datetime | None) -> float:
        return moment.timestamp() if moment else 0

    now, noted = clock.now(), Installation.get()
    unconfirmed = Revocation.objects.filter(state=Revocation.State.OPEN).aggregate(
        count=Count("*"), since=Min("requested_at")
    )
    age = (now - (unconfirmed["since"] or now)).total_seconds()
    for name, value, meaning in (
        ("unconfirmed_revocations", unconfirmed["count"], "Revocations that Fiskil has not confirmed"),
        ("oldest_unconfirmed_revocation_age_seconds", age, "Age of the oldest of them, or 0"),
        ("due_disposals", lists.in_state(Disposal.State.DUE).count(), "Disposals that await a report"),
        ("overdue_disposals", lists.overdue().count(), "Those of them that are past their deadline"),
        ("disposals_to_review", lists.to_review().count(), "Retained data whose review date has come"),
        ("deletion_requests_to_pass_on", passing_on.waiting().count(), "Requests that only staff can see"),
        ("worker_heartbeat_timestamp_seconds", unix(noted.worker_seen_at), "When a worker last ran"),
        ("last_reconciliation_timestamp_seconds", unix(noted.synced_at), "When the last complete sync began"),
        ("vanished_consents", noted.vanished, "Current consents that Fiskil stopped listing, if many"),
        ("audit_chain_damaged", bool(noted.verification_problem), "1 if the last verification failed"),
    ):
        yield GaugeMetricFamily(f"consentdash_{name}", meaning, value)


def _conditions_and_version() -> Iterator[Metric]:
    needs = GaugeMetricFamily(
        "consentdash_needs_a_person", "How many things meet each condition, or 0", labels=["condition"]
    )
    for finding in conditions.check_all():
        needs.add_metric([finding.condition.key], finding.number)
    build = GaugeMetricFamily("consentdash_build_info", "Always 1", labels=["version"])
    build.add_metric([settings.VERSION], 1)
    yield from (needs, build)


def _paused() -> Iterator[Metric]:
    found = waiting.Waiting()
    things = GaugeMetricFamily("consentdash_paused", "What a pause is holding back", labels=["kind"])
    people = GaugeMetricFamily("consentdash_paused_people", "Whom those concern", labels=["kind"])
    for kind in waiting.KINDS:
        things.add_metric([kind], found.counts[kind])
        people.add_metric([kind], len(found.people[kind]))
    yield from (things, people)


def _queue() -> Metric:
    now = clock.now()
    states = {"due": Q(run_at__lte=now), "waiting": Q(run_at__gt=now), "abandoned": Q(run_at=None)}
    counts = Job.objects.values("kind").annotate(
        **{state: Count("pk", filter=q) for state, q in states.items()}
    )
    by_kind: dict[str, Any] = {row["kind"]: row for row in counts}
    depth = GaugeMetricFamily("consentdash_queue_depth", "Deferred jobs", labels=["kind", "state"])
    for kind in Job.Kind.values:
        for state in states:
            depth.add_metric([kind, state], by_kind[kind][state] if kind in by_kind else 0)
    return depth


def _fiskil_calls() -> Iterator[Metric]:
    rows = list(FiskilCalls.objects.all())
    calls = CounterMetricFamily(
        "consentdash_fiskil_calls", "Calls to Fiskil", labels=["operation", "outcome"]
    )
    latency = HistogramMetricFamily(
        "consentdash_fiskil_seconds", "Their length, with retries", labels=["operation"]
    )
    for operation in sorted({row.operation for row in rows}):
        own_rows = [row for row in rows if row.operation == operation]
        by_outcome: Counter[str] = Counter()
        by_bucket: Counter[str] = Counter()
        for row in own_rows:
            by_outcome[row.outcome] += row.count
            by_bucket[row.within_seconds] += row.count
        for outcome, count in by_outcome.items():
            calls.add_metric([operation, outcome], count)
        cumulative = zip(BUCKETS, accumulate(by_bucket[bucket] for bucket in BUCKETS), strict=True)
        latency.add_metric([operation], list(cumulative), sum(row.seconds for row in own_rows))
    yield from (calls, latency)
