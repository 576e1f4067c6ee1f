"""From Fiskil's `sync.completed` webhooks to the log and its summary."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import DatabaseError, connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from consents.fiskil.fields import rfc3339
from consents.models import Collection, CollectionEvent, Job, WebhookAlias, WebhookDelivery
from consents.services import job_queue
from consents.services.local_copy import reconcile
from consents.services.worker import registry
from tests.services.local_copy.test_webhooks import message, post
from tests.support.acts import copy_of, stored
from tests.support.cast import OWNER, STRANGER

pytestmark = pytest.mark.usefixtures("installed")

PAYEES = "banking.payees.sync.completed"


def collected(row, times=1, **changes):
    for _ in range(times):
        assert post(message(PAYEES, row | changes)) == 204


def counts():
    return dict(Collection.objects.values_list("consent__arrangement_id", "count"))


def work_for(clock, seconds):
    for _ in range(seconds // 10):
        registry.run_due()
        clock.forward(seconds=10)
    registry.run_due()


def test_a_known_consent_needs_no_job_no_call_and_no_lock(fiskil):
    copy_of(row := fiskil.add(OWNER))
    collected(row)
    fiskil.calls.clear()
    with CaptureQueriesContext(connection) as queries:
        collected(row)
    verbs = [query["sql"].split()[0] for query in queries if "SAVEPOINT" not in query["sql"]]
    assert verbs == ["SELECT", *["INSERT"] * 3]
    assert counts() == {row["arrangement_id"]: 2}
    assert not Job.objects.exists()
    assert not fiskil.calls


@pytest.mark.parametrize("is_known", [True, False])
def test_a_repeat_counts_once(fiskil, is_known):
    row = fiskil.add(OWNER)
    if is_known:
        copy_of(row)
    body = message(PAYEES, row)
    assert [post(body | {"delivery_attempt": attempt}) for attempt in (1, 2)] == [204, 204]
    registry.run_due()
    assert CollectionEvent.objects.count() == 1
    assert counts() == {row["arrangement_id"]: 1}


def test_the_summary_has_the_first_and_last_whatever_order_they_arrive_in(fiskil):
    copy_of(row := fiskil.add(OWNER))
    now = timezone.now().replace(microsecond=0)
    for hours in (3, 1, 4, 2):
        assert post(message(PAYEES, row, at=now - timedelta(hours=hours))) == 204
    assert list(Collection.objects.values_list("first_at", "last_at", "count", "has_gap")) == [
        (now - timedelta(hours=4), now - timedelta(hours=1), 4, False)
    ]


def test_deliveries_that_race_are_each_counted_once(committed, fiskil):
    copy_of(row := fiskil.add(OWNER))
    bodies = [message(PAYEES, row) for _ in range(10)]

    def deliver(body):
        try:
            return post(body)
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(deliver, [body for body in bodies for _ in range(2)])) == {204}
    assert CollectionEvent.objects.count() == 10
    assert counts() == {row["arrangement_id"]: 10}


def test_a_delivery_that_could_not_be_saved_is_counted_when_fiskil_retries(committed, fiskil):
    def refuse_the_log(execute, sql, *arguments):
        return execute(sql.replace("consents_collectionevent", "no_such_table"), *arguments)

    copy_of(row := fiskil.add(OWNER))
    body = message(PAYEES, row)
    with connection.execute_wrapper(refuse_the_log), pytest.raises(DatabaseError):
        post(body)
    assert not WebhookDelivery.objects.exists()
    post(body)
    assert counts() == {row["arrangement_id"]: 1}


def test_a_burst_under_another_id_costs_one_look_and_later_ones_cost_none(fiskil, clock):
    copy_of(row := fiskil.add(OWNER))
    fiskil.calls.clear()
    for _ in range(10):
        collected(row, arrangement_id="other")
        registry.run_due()
    work_for(clock, 400)
    collected(row, arrangement_id="other")
    assert counts() == {row["arrangement_id"]: 11}
    assert fiskil.calls["list"] == 1
    assert not Job.objects.exists()


def test_a_reconciliation_since_the_burst_saves_the_look(fiskil, clock):
    row = fiskil.add(OWNER)
    reconcile.sync()
    collected(row, arrangement_id="other")
    clock.forward(seconds=20)
    reconcile.sync()
    fiskil.calls.clear()
    registry.run_due()
    assert counts() == {row["arrangement_id"]: 1}
    assert not fiskil.calls


def test_between_two_consents_it_is_kept_but_never_guessed(fiskil, clock):
    first, second = fiskil.add(OWNER), fiskil.add(OWNER)
    copy_of(first)
    fiskil.calls.clear()
    collected(first, times=5, arrangement_id="other")
    work_for(clock, 400)
    assert fiskil.calls["list"] == 1
    fiskil.revoke(first["arrangement_id"])
    copy_of(first)
    collected(second, arrangement_id="other")
    work_for(clock, 20)
    assert CollectionEvent.objects.filter(consent=None).count() == 5


def test_a_new_consent_that_is_slow_to_be_listed_gets_its_own_collections(fiskil, clock):
    copy_of(older := fiskil.add(OWNER))
    collected(older, arrangement_id="new")
    work_for(clock, 10)
    fiskil.add(OWNER, arrangement_id="new", age_days=0)
    work_for(clock, 10)
    assert counts() == {"new": 1}


def test_a_first_consent_is_looked_for_until_five_minutes_are_up(fiskil, clock):
    for end_user_id in (OWNER, STRANGER):
        collected({"arrangement_id": "late", "end_user_id": end_user_id, "institution_id": "1"})
    work_for(clock, 200)
    fiskil.add(OWNER, arrangement_id="late")
    work_for(clock, 110)
    assert counts() == {"late": 1}
    assert CollectionEvent.objects.get(consent=None).end_user_id == STRANGER
    assert not Job.objects.exists()


@pytest.mark.parametrize(
    ("name", "institution_id", "expected"),
    [
        ("shared", "2", ("shared", "2")),
        ("shared", "3", None),
        ("alone", "3", ("alone", "1")),
        ("alone", "2", ("alone", "1")),  # An arrangement id comes before another consent's alias.
        ("alias", "1", ("alone", "1")),
        ("alias", "2", None),
    ],
)
def test_which_consent_a_name_means(fiskil, name, institution_id, expected):
    fiskil.add(OWNER, arrangement_id="shared", institution_id="1")
    for arrangement_id, its_institution, alias in (("shared", "2", "alone"), ("alone", "1", "alias")):
        row = fiskil.add(OWNER, arrangement_id=arrangement_id, institution_id=its_institution)
        WebhookAlias.objects.create(consent=copy_of(row), named_id=alias)
    collected(row, arrangement_id=name, institution_id=institution_id)
    found = Collection.objects.values_list("consent__arrangement_id", "consent__institution_id")
    assert list(found) == ([expected] if expected else [])
    assert CollectionEvent.objects.get().is_waiting == (expected is None)


def test_somebody_elses_arrangement_id_matches_nothing_of_theirs(fiskil, clock):
    copy_of(row := fiskil.add(OWNER))
    collected(row, end_user_id=STRANGER)
    work_for(clock, 20)
    assert counts() == {}


def test_an_outage_only_delays_the_match(fiskil, clock):
    fiskil.switches.faults = {"*": "500"}
    collected(row := fiskil.add(OWNER))
    registry.run_due()
    fiskil.switches.faults = {}
    work_for(clock, 10)
    assert counts() == {row["arrangement_id"]: 1}


def test_a_job_that_an_earlier_release_queued_counts_once_even_if_it_runs_twice(fiskil):
    copy_of(row := fiskil.add(OWNER))
    at = timezone.now() - timedelta(hours=1)
    job_queue.enqueue(Job.Kind.WEBHOOK, "1", payload=message(PAYEES, row)["data"] | {"at": rfc3339(at)})
    job = job_queue.claim(Job.Kind.WEBHOOK)
    for _ in range(2):
        registry.perform(job)
    assert list(CollectionEvent.objects.values_list("consent", "at")) == [(stored(row).pk, at)]
