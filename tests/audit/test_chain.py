import csv
import hashlib
import io
import json
from datetime import UTC, datetime

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from consents import audit
from consents.audit.verify import verify
from consents.hash_chain import hashing
from consents.models import AuditEntry, Installation, Job
from consents.services.worker import audit_check, registry
from tests.support.html import text
from tests.support.tampering import without_triggers

AWKWARD = ["=1+1", "+61", "-2", "@SUM(A1)", "\tx", " =2", 'say "hi",\r\nthen; go', "Nguyễn Thị Ánh"]


@pytest.fixture(autouse=True)
def rows(installed):
    audit.append([audit.draft(audit.Action.CUSTOMER_VIEWED, audit.SYSTEM, reason=note) for note in AWKWARD])


def command(*arguments):
    printed, status = io.StringIO(newline=""), 0
    try:
        call_command("audit", *map(str, arguments), stdout=printed)
    except SystemExit as stopped:
        status = stopped.code
    return status, printed.getvalue()


def sql(*statements):
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


@pytest.mark.parametrize("attack", ["update", "delete", "wholesale"])
def test_the_database_refuses_changes(attack):
    wholesale = {
        "sqlite": "INSERT OR REPLACE INTO consents_audit SELECT * FROM consents_audit",
        "postgresql": "TRUNCATE consents_audit",
    }
    statement = {
        "update": "UPDATE consents_audit SET reason = ''",
        "delete": "DELETE FROM consents_audit",
        "wholesale": wholesale[connection.vendor],
    }[attack]
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        sql(statement)


@pytest.mark.parametrize(
    "statements",
    [
        ["UPDATE consents_audit SET reason = 'edited' WHERE seq = 3"],
        ["UPDATE consents_audit SET hash_version = 9 WHERE seq = 3"],
        ["DELETE FROM consents_audit WHERE seq = 3"],
        [
            "UPDATE consents_audit SET seq = 99 WHERE seq = 3",
            "UPDATE consents_audit SET seq = 3 WHERE seq = 4",
            "UPDATE consents_audit SET seq = 4 WHERE seq = 99",
        ],
    ],
)
def test_verify_names_the_first_bad_row(statements):
    assert command("verify")[0] == 0
    with without_triggers():
        sql(*statements)
    status, printed = command("verify")
    assert (status, printed[:14]) == (1, "DAMAGED: Row 3")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_checkpoint_exposes_a_cut_tail_and_a_rewrite(tmp_path, encoding):
    (saved := tmp_path / "checkpoint").write_text(command("checkpoint")[1], encoding)
    audit.record(audit.Action.EXPORTED, audit.SYSTEM)
    assert command("verify", "--checkpoint", saved)[0] == 0
    with without_triggers():
        sql("DELETE FROM consents_audit WHERE seq > 7")
    assert command("verify")[0] == 0
    assert "Row 8 is missing" in command("verify", "--checkpoint", saved)[1]
    audit.record(audit.Action.EXPORTED, audit.SYSTEM)
    assert "rewritten" in command("verify", "--checkpoint", saved)[1]


@pytest.mark.parametrize("content", ["", "{}", "[1]", '{"count": 1, "head": "short"}'])
def test_a_file_that_is_no_checkpoint_is_named(tmp_path, content):
    (saved := tmp_path / "file").write_text(content)
    with pytest.raises(CommandError, match="is not a checkpoint"):
        command("verify", "--checkpoint", saved)


def test_the_worker_verifies_daily_against_its_last_result(fiskil, clock):
    registry.schedule_periodic()
    registry.run_due()
    with without_triggers():
        sql("DELETE FROM consents_audit WHERE seq = 8")
    for _ in range(2):
        clock.forward(hours=25)
        registry.run_due()
        assert "Row 8 is missing" in Installation.get().verification_problem


def test_csv_cells_open_as_text_and_stored_values_are_unchanged():
    exported = command("export", "--format", "csv")[1]
    assert exported.startswith("\ufeff")
    reasons = [row["reason"] for row in csv.DictReader(io.StringIO(exported[1:], newline=""))]
    assert reasons == [f"'{note}" for note in AWKWARD[:6]] + AWKWARD[6:]
    assert list(AuditEntry.objects.order_by("seq").values_list("reason", flat=True)) == AWKWARD


def test_an_export_can_be_verified_without_our_code():
    previous = "0" * 64
    for line in command("export", "--format", "jsonl")[1].splitlines():
        *values, stored = (row := json.loads(line)).values()
        assert row["previous_hash"] == previous
        assert hashlib.sha256(json.dumps(values, separators=(",", ":")).encode()).hexdigest() == stored
        previous = stored
    assert previous == verify().sound.head


def test_hash_format_1_never_changes():
    moment = datetime(2027, 1, 2, 3, 4, 5, tzinfo=UTC)
    row = {name: f"{name} é" for name in hashing.HASHED_FIELDS[1]}
    row |= {"seq": 1, "at": moment, "occurred_at": moment, "hash_version": 1}
    assert hashing.hash_of(row) == "a2579f77588f551b02a577b6beb6caf4b527bdadd0e1fbaf08f2eac60cc5cdf8"


@pytest.fixture
def check_daily(monkeypatch):
    """Each day has time for one old row."""
    monkeypatch.setattr(audit_check, "SECONDS_FOR_OLD_ROWS", 0)

    def check(days=1):
        for _ in range(days):
            audit_check.run(Job())
        return Installation.get()

    return check


def test_the_daily_check_reads_every_new_row_and_goes_on_through_the_old_ones(check_daily, viewer):
    rows = AuditEntry.objects.count()
    noted = check_daily(days=3)
    assert (noted.verified_rows, noted.reread_rows, noted.reread_all_at) == (rows, 3, None)
    assert "that has reached row 3" in text(viewer.get("/staff/audit/"))
    assert check_daily(days=rows - 3).reread_rows == 0
    assert "The last reading of every row finished" in text(viewer.get("/staff/audit/"))


def test_it_finds_an_edit_to_an_old_row_when_it_gets_there_and_the_command_at_once(check_daily):
    check_daily()
    with without_triggers():
        sql("UPDATE consents_audit SET reason = 'edited' WHERE seq = 4")
    assert verify().problem == "Row 4 does not match its hash"
    assert check_daily(days=2).verification_problem == ""
    assert check_daily().verification_problem == "Row 4 does not match its hash"


@pytest.mark.parametrize("is_first_check", [True, False])
def test_it_finds_an_edit_to_a_new_row_at_once(check_daily, viewer, is_first_check):
    check_daily(days=0 if is_first_check else 1)
    audit.record(audit.Action.EXPORTED, audit.SYSTEM)
    with without_triggers():
        sql("UPDATE consents_audit SET reason = 'edited' WHERE action = 'audit.exported' AND seq > 8")
    assert "does not match its hash" in check_daily().verification_problem
    assert "The chain is damaged" in text(viewer.get("/staff/audit/"))


def test_it_finds_a_last_row_that_was_replaced(check_daily):
    check_daily()
    with without_triggers():
        sql("DELETE FROM consents_audit WHERE seq = 8")
    audit.record(audit.Action.EXPORTED, audit.SYSTEM)
    assert "Row 8 differs from the checkpoint" in check_daily().verification_problem
