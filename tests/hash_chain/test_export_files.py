"""`audit verify --file`, as an auditor runs it."""

import gzip
import json
import subprocess
import sys
import tracemalloc

import pytest

from consents import audit
from consents.audit.export import export
from consents.audit.record import head
from consents.hash_chain import command, files
from consents.hash_chain.checking import Checkpoint
from consents.models import AuditEntry
from tests.support.docs import ROOT


def add_rows(count):
    note = 'Nguyễn said "stop",\r\nthen\u2028left'
    audit.append([audit.draft(audit.Action.CUSTOMER_VIEWED, audit.SYSTEM, reason=note) for _ in range(count)])


def exported(file_format="jsonl"):
    return "".join(export(AuditEntry.objects.order_by("seq"), file_format))


@pytest.fixture
def lines(installed):
    add_rows(5)
    return exported().splitlines()


@pytest.fixture
def verify(tmp_path, capsys):
    def run(content, checkpoint=None):
        if isinstance(content, list):
            content = "\n".join(content)
        (tmp_path / "export").write_bytes(content if isinstance(content, bytes) else content.encode())
        arguments = ["--file", str(tmp_path / "export")]
        if checkpoint:
            (tmp_path / "checkpoint").write_text(checkpoint.dumps())
            arguments += ["--checkpoint", str(tmp_path / "checkpoint")]
        try:
            status = command.main(arguments)
        except SystemExit as stopped:
            status = stopped.code
        return status, "".join(capsys.readouterr())

    return run


def test_it_needs_no_database_or_settings_and_writes_nothing(lines, tmp_path):
    (tmp_path / "audit.jsonl").write_text("\n".join(lines))
    (tmp_path / "checkpoint.json").write_text(Checkpoint(*head()).dumps())
    arguments = ["audit", "verify", "--checkpoint", "checkpoint.json", "--file=audit.jsonl"]
    result = subprocess.run(
        [sys.executable, ROOT / "manage.py", *arguments],
        cwd=tmp_path,
        env={"DATABASE_URL": "nonsense", "CONSENTDASH_BASE_URL": "nonsense", "HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stdout, result.stderr) == (0, f"OK: 5 rows, head {head()[1]}\n", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["audit.jsonl", "checkpoint.json"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \n\n"])
def test_however_the_export_was_saved(verify, lines, encoding, line_end):
    assert verify(line_end.join([*lines, ""]).encode(encoding), Checkpoint(*head()))[0] == 0


def test_an_export_that_a_json_tool_has_rewritten(verify, lines):
    rewritten = [json.dumps(json.loads(line), ensure_ascii=False, sort_keys=True) for line in lines]
    rewritten = [line.replace("+00:00", "Z") for line in rewritten]
    assert verify(rewritten, Checkpoint(*head()))[0] == 0


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda line: line.replace("stop", "go on"), "does not match its hash"),
        (lambda line: line.replace("+00:00", "+10:00"), "does not match its hash"),
        (lambda line: line[:100], "cannot be read: line 3 is cut short"),
        (lambda line: "[" * 100_000, "cannot be read: line 3"),
        (lambda line: "[]", "cannot be read: line 3"),
        (lambda line: line.replace('"hash_version": 1', '"hash_version": []'), "cannot be read: line 3"),
        (lambda line: line.replace('"hash_version": 1', '"hash_version": 9'), "has an unknown hash version"),
        (lambda line: line.replace('"channel": "", ', ""), "lacks the column channel"),
        (lambda line: '{"approved": true, ' + line[1:], "has a column that no hash covers"),
        (lambda line: '{"reason": "All is well", ' + line[1:], "names a column twice"),
    ],
)
def test_the_first_bad_row_is_named(verify, lines, change, problem):
    lines[2] = change(lines[2])
    status, printed = verify(lines)
    assert status == 1
    assert printed.startswith(f"DAMAGED: Row 3 {problem}")


def test_a_cut_tail_needs_a_checkpoint_to_show(verify, lines):
    assert "Without --checkpoint" in verify(lines[:4])[1]
    status, printed = verify(lines[:4], Checkpoint(*head()))
    assert status == 1
    assert printed.startswith("Ends before the checkpoint: the file has 4 rows, and the checkpoint has 5.")


def test_a_checkpoint_taken_after_the_consoles_export_says_to_export_again(verify, viewer):
    older = viewer.get("/staff/audit/export.jsonl").getvalue()
    checkpoint = Checkpoint(*head())
    printed = verify(older, checkpoint)[1]
    assert printed.startswith("Ends before the checkpoint")
    assert "Export again" in printed
    assert verify(viewer.get("/staff/audit/export.jsonl").getvalue(), checkpoint)[0] == 0


def test_another_chain_fails_the_checkpoint(verify, lines):
    assert "Row 5 differs from the checkpoint" in verify(lines, Checkpoint(5, "f" * 64))[1]


def test_rows_after_the_checkpoint_are_not_vouched_for(verify, lines):
    earlier = Checkpoint(*head())
    add_rows(2)
    assert "the first 5 rows only" in verify(exported(), earlier)[1]


@pytest.mark.parametrize(("kept", "gap"), [([2, 3, 4], 1), ([0, 1, 3, 4], 3)])
def test_a_filtered_export_does_not_pass_and_is_not_called_damaged(verify, lines, kept, gap):
    status, printed = verify([lines[index] for index in kept], Checkpoint(*head()))
    assert status == 1
    assert printed.startswith(f"INCOMPLETE: Row {gap} is missing")
    assert "filtered" in printed


def test_a_gap_does_not_hide_a_changed_or_moved_row(verify, lines):
    assert verify([lines[1], lines[3].replace("stop", "go")]) == (
        1,
        "DAMAGED: Row 4 does not match its hash.\n",
    )
    assert verify([lines[0], lines[2], lines[1]]) == (1, "DAMAGED: Row 2 is out of its place.\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: exported("csv"), "is a CSV export"),
        (lambda: gzip.compress(exported().encode()), "unpack it first"),
        (lambda: Checkpoint(*head()).dumps(), "is not an audit export"),
        (lambda: "\n", "is empty"),
    ],
)
def test_the_wrong_file_is_not_called_damaged(verify, lines, content, cause):
    status, printed = verify(content())
    assert status == 2
    assert cause in printed


def test_a_line_past_the_limit_is_refused(verify, lines, monkeypatch):
    monkeypatch.setattr(files, "MAX_LINE", 2000)
    assert "line 6 has over 2,000 characters" in verify([*lines, "x" * 3000])[1]


def test_memory_does_not_grow_with_the_file(installed, tmp_path):
    add_rows(3000)
    (path := tmp_path / "export").write_text(exported())
    tracemalloc.start()
    verdict, _ = command.verify_file(path, None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert verdict.sound.count == 3000
    assert peak < path.stat().st_size / 10


def test_the_consoles_whole_export_verifies_even_if_a_clock_went_back(verify, viewer, clock):
    add_rows(1)
    clock.forward(seconds=-5)
    add_rows(1)
    assert verify(b"".join(viewer.get("/staff/audit/export.jsonl").streaming_content))[0] == 0
