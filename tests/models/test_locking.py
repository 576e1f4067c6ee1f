"""Who waits for whom on PostgreSQL. Each order that could deadlock is forced, and must come out whole."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from itertools import permutations
from threading import Event

import pytest
from django.core.exceptions import ValidationError
from django.db import OperationalError, connection, transaction
from django.utils import timezone

from consents import audit
from consents.audit import COMMAND_LINE, Actor
from consents.audit.verify import verify
from consents.fiskil import WireEndUser
from consents.models import Collection, Consent, Disposal, EndUser, Job, Staff, stalls, writing
from consents.models.locking import lock_name, lock_people
from consents.services import erasure, fiskil_calls, local_copy, revocations
from consents.services.bulk import batches as bulk
from consents.services.bulk import preview
from consents.services.consumer import emails
from consents.services.disposals import reporting
from consents.services.local_copy import comparing, names, refresh
from consents.services.outgoing import mail_schedule, undelivered
from consents.services.staff import accounts
from tests.services.local_copy.test_collections import collected
from tests.support import batches
from tests.support.acts import consumer, copy_of, stored
from tests.support.cast import HTMX, OWNER, PASSWORD, STRANGER
from tests.support.disposals import revoke_at_bank
from tests.support.neighbours import eventually

pytestmark = [
    pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has only the one lock"),
    pytest.mark.usefixtures("committed"),
]

HOST = Actor("host", "api", "api")
WAITING = (
    "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"
)
CHAIN_HOLDERS = (
    "SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) "
    "WHERE locktype = 'advisory' AND granted AND datname = current_database()"
)


def the_chain():
    return lock_name("audit chain")


@pytest.fixture
def row(fiskil):
    copy_of(row := fiskil.add(OWNER))
    return row


def closing_its_connection(work):
    try:
        return work()
    finally:
        connection.close()


@contextmanager
def locked_elsewhere(lock):
    is_locked, is_over = Event(), Event()

    def keep_locked():
        with lock:
            is_locked.set()
            is_over.wait()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(closing_its_connection, keep_locked)
        try:
            assert is_locked.wait(30)
            yield
        finally:
            is_over.set()


def must_wait(change, lock):
    with locked_elsewhere(lock), connection.cursor() as cursor:
        cursor.execute("SET lock_timeout = '200ms'")
        try:
            change()
        except (OperationalError, revocations.NotRecorded):
            return True
        finally:
            cursor.execute("RESET lock_timeout")
    return False


def number_waiting():
    with connection.cursor() as cursor:
        cursor.execute(WAITING)
        return cursor.fetchone()[0]


def race(*changes, behind):
    """Lets each go as far as it can while `behind` is locked, and then frees them all. A deadlock raises."""
    with ThreadPoolExecutor(len(changes)) as pool:
        with locked_elsewhere(behind):
            running = []
            for change in changes:
                running.append(pool.submit(closing_its_connection, change))
                eventually(lambda: number_waiting() >= sum(not each.done() for each in running))
        results = [each.result() for each in running]
    assert verify().problem == ""
    return results


def revoke(*consents):
    return revocations.revoke(list(consents), HOST, revocations.Request(), fiskil_calls.deadline())


def listings(*end_user_ids):
    return [fiskil_calls.client().consents_of(each) for each in end_user_ids]


CHANGES_TO_ONE_PERSON = {
    "refresh": lambda: refresh.refresh(OWNER),
    "compare": lambda: comparing.save_those_without_news(listings(OWNER), timezone.now()),
    "revoke": lambda: revoke(Consent.objects.get(end_user=OWNER)),
    "remember": lambda: local_copy.remember([WireEndUser(id=OWNER, email="new@example.com")]),
    "names": names.read_all,
}


@pytest.mark.parametrize("change", CHANGES_TO_ONE_PERSON.values(), ids=CHANGES_TO_ONE_PERSON)
def test_changes_to_one_person_take_turns_and_wait_for_nobody_else(fiskil, row, change):
    copy_of(fiskil.add(STRANGER))
    fiskil.end_users[OWNER]["name"] = "Alice Example"
    assert must_wait(change, lock_people([OWNER]))
    assert not must_wait(change, lock_people([STRANGER]))


def test_only_what_writes_an_audit_row_waits_for_the_chain(fiskil, row, settings):
    settings.FRESH_SECONDS = 0
    batch = batches.stored(f"end_user_id\n{OWNER}")

    def everyday_work():
        assert consumer(OWNER).post("/check/", headers=HTMX).status_code < 300
        collected(row)
        batches.advance(batch)

    assert not must_wait(everyday_work, the_chain())
    assert (Collection.objects.get().count, batch.items.count()) == (1, 1)
    fiskil.revoke(row["arrangement_id"])
    assert must_wait(lambda: refresh.refresh(OWNER), the_chain())


def test_the_deprecated_lock_still_keeps_its_users_apart():
    def write():
        with writing():
            audit.record(audit.Action.EXPORTED, COMMAND_LINE)

    assert must_wait(write, writing())


@pytest.mark.parametrize("is_new", [False, True])
def test_two_merges_that_name_the_same_people_in_opposite_orders(fiskil, is_new):
    rows = [fiskil.add(name) for name in ("ana", "ben", "cy")]
    for each in [rows[1]] if is_new else rows:
        copy_of(each)
    fiskil.revoke(rows[0]["arrangement_id"])
    forwards, backwards = listings("ana", "ben", "cy"), listings("cy", "ben", "ana")

    @contextmanager
    def changing_ben():
        with transaction.atomic():
            EndUser.objects.filter(pk="ben").update(name="Ben")
            yield

    merges = [lambda each=each: local_copy.apply(each, timezone.now()) for each in (forwards, backwards)]
    race(*merges, behind=changing_ben())
    assert Consent.objects.count() == 3


def test_two_revocations_that_name_the_same_people_in_opposite_orders(fiskil):
    anas, bens = (copy_of(fiskil.add(name)) for name in ("ana", "ben"))
    results = race(lambda: revoke(anas, bens), lambda: revoke(bens, anas), behind=the_chain())
    assert sorted(result.is_new for each in results for result in each) == [False, False, True, True]


@pytest.mark.parametrize("order", [*permutations(range(3))])
def test_a_revocation_a_preview_and_a_collection(row, order):
    batch, consent = batches.stored(f"end_user_id\n{OWNER}"), copy_of(row)
    changes = [
        lambda: revoke(consent),
        lambda: preview.look_up(batch, batch.rows.get()),
        lambda: collected(row),
    ]
    race(*(changes[place] for place in order), behind=the_chain())
    assert (stored(row).standing, batch.items.count(), Collection.objects.get().count) == ("revoked", 1, 1)


@pytest.mark.parametrize("order", [*permutations(range(3))])
def test_an_ending_is_taken_back_while_its_messages_are_sent_and_sent_again(fiskil, row, host, mail, order):
    revoke_at_bank(fiskil, row)
    Consent.objects.update(inactive_seen_at=timezone.now() - timedelta(hours=1))
    fiskil.amend(row, active=True, termination_reason=None)
    event, email = Job.objects.get(kind="event"), Job.objects.get(kind="mail")
    changes = [
        lambda: copy_of(row),
        lambda: undelivered.send_again(event, COMMAND_LINE),
        lambda: emails.run(email),
    ]
    race(*(changes[place] for place in order), behind=the_chain())
    assert stored(row).standing == "current"


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_report_and_the_renewal_that_cancels_its_disposal(fiskil, row, disposals, order):
    revoke_at_bank(fiskil, row)
    fiskil.renew(row)
    report = reporting.Report(Disposal.Outcome.DELETED)
    changes = [lambda: copy_of(row), lambda: reporting.record(Disposal.objects.get(), report, HOST)]
    race(*(changes[place] for place in order), behind=the_chain())
    expected = ("cancelled" if order == (0, 1) else "done", "deleted", True)
    assert Disposal.objects.values_list("state", "outcome", "superseded").get() == expected


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_somebody_is_forgotten_while_their_batch_is_confirmed(fiskil, order):
    """Forgetting changes her own row and then the first. Confirming changes them in the file's order."""
    for name in ("ana", "ben", "cy"):
        copy_of(fiskil.add(name, age_days=400))
    batch = batches.previewed("ID,Reference\nben,From ana@example.com\ncy,2\nana,3\n")
    changes = [lambda: erasure.forget("ana", HOST), lambda: bulk.confirm(batch, batches.OPERATOR)]

    @contextmanager
    def middle_row():
        with transaction.atomic():
            batch.rows.select_for_update().get(number=3)
            yield

    race(*(changes[place] for place in order), behind=middle_row())
    assert list(batch.rows.order_by("number").values_list("reference", flat=True)) == ["[erased]", "2", ""]


@pytest.mark.parametrize("kind", ["reminder", "notice"])
def test_two_workers_queue_one_email(fiskil, settings, kind):
    settings.EMAIL_KINDS = [kind]
    copy_of(fiskil.add(OWNER, age_days=360))
    Consent.objects.update(quiet_since=timezone.now() - timedelta(days=91))
    queue_due = getattr(mail_schedule, f"queue_due_{kind}s")
    race(queue_due, queue_due, behind=lock_people([OWNER]))
    assert Job.objects.filter(kind__in=Job.MAIL_KINDS).count() == 1


def test_a_comparison_does_not_date_a_copy_that_an_older_reply_has_just_changed(fiskil, row):
    older_at, older = timezone.now(), listings(OWNER)
    older[0].consents[0].permissions = ["payees"]
    newer_at, newer = timezone.now(), listings(OWNER)
    _, to_merge = race(
        lambda: local_copy.apply(older, older_at),
        lambda: comparing.save_those_without_news(newer, newer_at),
        behind=the_chain(),
    )
    assert (to_merge, EndUser.objects.get().checked_at) == (newer, older_at)


def test_two_admins_cannot_each_remove_the_other():
    admins = [accounts.add(f"{name}@host.example", "admin", PASSWORD, COMMAND_LINE) for name in "ab"]
    changes = [
        lambda each=each: accounts.change(each, COMMAND_LINE, role="viewer", is_active=True)
        for each in admins
    ]
    with pytest.raises(ValidationError, match="last active admin"):
        race(*changes, behind=the_chain())
    assert Staff.objects.filter(role="admin").count() == 1


@pytest.fixture
def short_limits(monkeypatch):
    monkeypatch.setattr(stalls, "IDLE_SECONDS", 2)
    monkeypatch.setattr(stalls, "TURN_SECONDS", 0.4)


@pytest.mark.parametrize("lock", [the_chain, lambda: lock_people([OWNER])], ids=["chain", "person"])
def test_a_revocation_gets_past_a_frozen_holder_of_a_lock(row, short_limits, lock):
    with locked_elsewhere(lock()):
        consumer().post(f"/consents/{stored(row).pk}/revoke/", headers=HTMX)
        assert stored(row).revocation


def test_the_waiting_threads_of_a_frozen_instance_do_not_each_get_the_chain(short_limits):
    is_thawed, holders = Event(), []

    def freeze_after_asking(execute, sql, *arguments):
        try:
            return execute(sql, *arguments)
        finally:
            if "advisory" in sql:
                is_thawed.wait()

    def wait_and_freeze():
        with connection.execute_wrapper(freeze_after_asking), the_chain():
            pass

    with ThreadPoolExecutor(3) as pool, locked_elsewhere(the_chain()):
        try:
            for _ in range(3):
                pool.submit(closing_its_connection, wait_and_freeze)
            eventually(number_waiting)
            with connection.cursor() as cursor:
                for _ in range(60):  # Until well after the first holder has been ended.
                    cursor.execute(CHAIN_HOLDERS)
                    holders += cursor.fetchall()
                    time.sleep(0.05)
        finally:
            is_thawed.set()
    assert len(set(holders)) == 1


def test_the_limits_do_not_outlive_the_transaction():
    with the_chain(), connection.cursor() as cursor:
        cursor.execute("SHOW statement_timeout")
        assert cursor.fetchone() == ("0",)
    with connection.cursor() as cursor:
        cursor.execute("SHOW idle_in_transaction_session_timeout")
        assert cursor.fetchone() == ("0",)
