import csv
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from consents.models import AuditEntry, BulkBatch, BulkItem, BulkRow, Job, Revocation
from consents.services.bulk import batches, pacing, result_file, results, upkeep, work
from consents.services.worker import cleanup, registry
from tests.support.acts import actions, copy_of, stop_sharing, stored
from tests.support.batches import OPERATOR, advance, confirmed, finished, previewed, row_results
from tests.support.cast import OWNER

pytestmark = pytest.mark.usefixtures("installed")


def crowd(fiskil, size):
    return "\n".join(fiskil.add(f"user{number}")["end_user_id"] for number in range(size))


def retries():
    return Job.objects.filter(kind=Job.Kind.REVOKE, key__in=Revocation.objects.filter(state="open")).count()


def test_each_consent_is_revoked_with_its_own_audit_row(fiskil):
    rows = [fiskil.add("ann"), fiskil.add("ann"), fiskil.add("bo")]
    fiskil.add("bystander")
    batch = finished("ID,Reference\nann,T-1\nbo,\n")
    assert sorted(fiskil.deleted) == sorted(row["arrangement_id"] for row in rows)
    assert row_results(batch) == ["Revoked", "Revoked"]
    requests = AuditEntry.objects.filter(action="revocation.requested").order_by("seq")
    assert [entry.reference for entry in requests] == ["T-1", "T-1", batch.reference]
    assert all(batch.reference in entry.reason for entry in requests)
    assert {(entry.actor, entry.channel, entry.client_address) for entry in requests} == {
        (OPERATOR.name, "letter", OPERATOR.address)
    }
    assert actions("bulk.") == ["bulk.uploaded", "bulk.confirmed", "bulk.finished"]


def test_a_rows_date_and_election_reach_its_revocation(fiskil):
    fiskil.add("ann")
    received = timezone.localdate() - timedelta(days=20)
    finished(f"ID,Date received,Delete data\nann,{received},yes\n")
    revocation = Revocation.objects.get()
    assert timezone.localdate(revocation.received_at) == received
    assert revocation.delete_data
    assert revocation.is_late


def test_an_election_in_a_repeated_row_is_kept(fiskil):
    fiskil.add("ann")
    batch = finished("ID,Delete data\nann,\nann,yes\nann,\n")
    assert Revocation.objects.get().delete_data
    assert row_results(batch) == ["Revoked", "Repeat", "Repeat"]


def test_an_earlier_date_in_a_repeated_row_goes_into_the_history(fiskil):
    fiskil.add("ann", created_at="2026-01-01T00:00:00Z", last_consent="2026-01-01T00:00:00Z")
    finished("ID,Date received\nann,2026-03-25\nann,2026-03-27\nann,2026-03-20\n")
    repeat = AuditEntry.objects.get(action="revocation.repeated")
    assert timezone.localdate(repeat.occurred_at).isoformat() == "2026-03-20"


def test_an_election_is_kept_for_a_consent_that_has_ended(fiskil):
    elected, other = fiskil.add("ann", active=False), fiskil.add("bo", active=False)
    finished("ID,Delete data\nann,yes\nbo,\n")
    assert stored(elected).deletion_elected_at
    assert not stored(other).deletion_elected_at
    assert fiskil.deleted == []


def test_confirming_twice_acts_once(fiskil):
    fiskil.add("ann")
    batch = finished("ann")
    assert not batches.confirm(batch, OPERATOR)
    registry.run_due()
    assert len(fiskil.deleted) == 1
    assert actions("bulk.confirmed") == ["bulk.confirmed"]


def test_a_consent_granted_since_the_preview_is_left_alone(fiskil):
    seen = fiskil.add("ann")
    batch = confirmed("ann")
    fiskil.add("ann", age_days=0)
    advance(batch)
    assert fiskil.deleted == [seen["arrangement_id"]]


@pytest.mark.parametrize("was_active", [True, False])
def test_a_consent_agreed_to_again_since_the_preview_is_left_alone(fiskil, was_active):
    row = fiskil.add("ann", active=was_active)
    batch = confirmed("ann")
    fiskil.renew(row)
    advance(batch)
    assert fiskil.deleted == []
    assert row_results(batch) == [results.AGREED_AGAIN]


def test_a_revocation_that_was_overtaken_by_a_new_consent_is_not_called_revoked(fiskil, clock):
    row = fiskil.add("ann")
    fiskil.switches.faults = {"revoke": "503"}
    advance(batch := confirmed("ann"))
    clock.forward(minutes=1)
    fiskil.renew(row)
    copy_of(row)
    assert row_results(batch) == [results.CLOSED]


def test_a_batch_that_has_run_for_days_is_not_given_up_on_after_a_fault(fiskil, clock, monkeypatch):
    fiskil.add("ann")
    confirmed("ann")
    clock.forward(days=4)
    with monkeypatch.context() as patch:
        patch.setattr(work, "carry_out", lambda batch, row: 1 / 0)
        registry.run_due()
    clock.forward(minutes=1)
    registry.run_due()
    assert len(fiskil.deleted) == 1


def test_an_election_is_kept_although_the_consent_was_agreed_to_again(fiskil):
    row = fiskil.add("ann")
    batch = confirmed("End user ID,Delete data\nann,yes")
    fiskil.renew(row)
    advance(batch)
    assert copy_of(row).deletion_elected_at


def test_a_consent_that_its_owner_stopped_meanwhile_is_not_claimed(fiskil, owner):
    consent = copy_of(fiskil.add(OWNER))
    batch = confirmed(OWNER)
    stop_sharing(owner, consent)
    advance(batch)
    assert row_results(batch) == [results.NOT_NEEDED]
    assert Revocation.objects.get().actor_kind == "consumer"


@pytest.mark.parametrize("agrees_again", [False, True])
def test_a_crash_between_revoking_and_noting_it_is_harmless(fiskil, agrees_again):
    row = fiskil.add("ann")
    batch = finished("ann")
    # What such a crash leaves.
    BulkItem.objects.update(outcome="waiting", revocation=None, requested_at=None)
    BulkRow.objects.update(is_waiting=True)
    BulkBatch.objects.update(state="running")
    if agrees_again:
        fiskil.renew(row)
    advance(batch)
    assert row_results(batch) == ["Revoked"]
    assert len(fiskil.deleted) == 1
    assert actions("revocation.re") == ["revocation.requested"]


def test_an_outage_pauses_the_batch_and_queues_no_retries(fiskil, clock):
    batch = confirmed(crowd(fiskil, 6))
    fiskil.switches.faults = {"*": "503"}
    for _ in range(4):
        advance(batch)
        clock.forward(minutes=1)
    assert not Job.objects.filter(kind=Job.Kind.REVOKE).exists()
    assert batch.is_stalled
    fiskil.switches.faults = {}
    advance(batch)
    assert row_results(batch) == ["Revoked"] * 6


@pytest.mark.slow
def test_while_fiskil_refuses_every_delete_few_retries_are_queued(fiskil, clock):
    batch = confirmed(crowd(fiskil, 30))
    fiskil.switches.keys_may_revoke = False
    for _ in range(30):
        advance(batch)
        clock.forward(seconds=10)
    assert pacing.UNCONFIRMED_ALLOWED <= retries() <= 10
    assert "not confirmed" in batch.problem
    fiskil.switches.keys_may_revoke = True
    registry.run_due()
    advance(batch)
    assert len(set(fiskil.deleted)) == 30


@pytest.mark.slow
def test_a_few_that_fiskil_never_confirms_do_not_stop_the_rest(fiskil, clock):
    batch = confirmed(crowd(fiskil, 8))
    fiskil.switches.stubborn = [row["arrangement_id"] for row in fiskil.consents[:4]]
    for _ in range(8):
        advance(batch)
        clock.forward(seconds=10)
    assert row_results(batch) == [results.UNCONFIRMED] * 4 + ["Revoked"] * 4


@pytest.mark.parametrize("operation", ["list", "revoke"])
def test_nothing_is_sent_until_retry_after_has_passed(fiskil, clock, operation):
    batch = confirmed(crowd(fiskil, 3))
    fiskil.switches.faults, fiskil.switches.retry_after = {operation: "429"}, "120"
    advance(batch)
    fiskil.switches.faults = {}
    calls = fiskil.calls.total()
    clock.forward(seconds=110)
    advance(batch)
    assert fiskil.calls.total() == calls
    assert retries() <= 1
    clock.forward(seconds=20)
    assert advance(batch) is None


def test_a_consumers_retry_goes_first_but_cannot_stop_the_batch_for_long(fiskil, owner, clock):
    batch = confirmed(crowd(fiskil, 2))
    theirs = fiskil.add(OWNER)
    fiskil.switches.stubborn = [theirs["arrangement_id"]]
    stop_sharing(owner, copy_of(theirs))
    BulkBatch.objects.update(progressed_at=timezone.now())
    Job.objects.filter(kind=Job.Kind.REVOKE).update(leased_until=timezone.now() + timedelta(hours=1))
    advance(batch)
    assert row_results(batch) == ["Waiting", "Waiting"]
    clock.forward(seconds=11)
    advance(batch)
    assert row_results(batch) == ["Revoked", "Waiting"]


def test_stopping_leaves_the_waiting_rows_alone(fiskil):
    batch = confirmed(crowd(fiskil, 2))
    batches.stop(batch, OPERATOR)
    registry.run_due()
    assert fiskil.deleted == []
    assert row_results(batch) == [results.NOT_DONE] * 2


def test_the_result_has_every_row_and_no_formula(fiskil):
    fiskil.add("007", institution_name="=Bank")
    batch = finished('End user ID,Reference\n007,"=HYPERLINK(""x"")"\n\n+61400,@x\n007,\n')
    rows = list(csv.DictReader(io.StringIO("".join(result_file.as_csv(batch)).removeprefix("\ufeff"))))
    assert [(row["Row"], row["End user ID"], row["Reference"], row["Result"]) for row in rows] == [
        ("2", "007", '\'=HYPERLINK("x")', "Revoked"),
        ("4", "'+61400", "'@x", "Unknown"),
        ("5", "007", "", "Repeat"),
    ]
    assert rows[0]["Consents"] == "'=Bank: Revoked"
    assert rows[0]["Revocations"] == Revocation.objects.get().pk


def test_old_batches_are_deleted_unless_they_have_yet_to_finish(fiskil, clock):
    fiskil.add("ann")
    fiskil.add("bo")
    finished("ann")
    previewed("bo")
    running = confirmed("bo")
    clock.forward(days=29)
    cleanup.run(Job())
    assert BulkBatch.objects.count() == 3
    clock.forward(days=2)
    cleanup.run(Job())
    assert list(BulkBatch.objects.all()) == [running]
    assert Revocation.objects.count() == 1


def test_a_batch_whose_job_is_lost_gets_another(fiskil):
    fiskil.add("ann")
    confirmed("ann")
    Job.objects.all().delete()
    upkeep.tidy()
    registry.run_due()
    assert len(fiskil.deleted) == 1
