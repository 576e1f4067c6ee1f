"""`revoke --file`, a batch whose process is killed, and uploads through real servers."""

import subprocess
from contextlib import suppress

import pytest
import requests
from django.utils import timezone

from tests.support.cast import PASSWORD
from tests.support.neighbours import eventually
from tests.support.nginx import needs_nginx, serve_behind_nginx
from tests.support.spreadsheets import rows_in, workbook
from tests.support.visitors import Visitor, add_operator, staff_at

LARGE = b"ID,Notes\n" + (b"ann," + b"x" * 100_000 + b"\n") * 90


def revoke(product, content, *flags):
    (product.folder / "list").write_bytes(content)
    return product.run("revoke", "--file", "list", "--channel", "letter", *flags)


def test_the_command_previews_and_with_yes_carries_it_out(product, fiskil):
    row = fiskil.add("ann")
    content = workbook(["Returns"], ["Email"], ["ann@example.com"], ["nobody@example.com"])
    preview = revoke(product, content)
    assert preview.returncode == 0, preview.stderr
    assert "Row 3 | To revoke | ann@example.com" in preview.stdout
    assert "Row 4 | Unknown" in preview.stdout
    assert fiskil.deleted == []
    assert product.query("SELECT count(*) FROM consents_bulkrow") == [(0,)]

    done = revoke(product, content, "--yes", "--result", "result.csv")
    assert done.returncode == 0, done.stderr
    assert "Revoked: 1 consent" in done.stdout
    assert fiskil.deleted == [row["arrangement_id"]]
    assert '"Revoked"' in (product.folder / "result.csv").read_text()
    assert product.query("SELECT count(*) FROM consents_revocation WHERE due_on IS NOT NULL") == [(1,)]


def test_a_refused_file_exits_2_with_its_cause(product):
    refused = revoke(product, b"Email\n", "--yes")
    assert refused.returncode == 2
    assert "lists nobody" in refused.stderr


def test_an_open_question_exits_2_and_names_the_flag_that_answers_it(product, fiskil):
    def add_everybody(book):
        book.create_sheet("All customers").append(["bo@example.com"])

    meant = fiskil.add("00123", end_user_email="ann@example.com")
    fiskil.add("staff")
    content = workbook(
        ["Email", "Customer's address", "Erase data", "Received", "Revoke?"],
        ["staff@example.com", "ann@example.com", "Y", f"01/02/{timezone.localdate().year - 1}", "yes"],
        change=add_everybody,
    )
    answers = {
        "--sheet NAME": ["--sheet", "Sheet"],
        "--column FIELD=HEADING": ["--column", "email=customer's address"],
        "--column delete_data=HEADING": ["--column", "delete_data=Erase data"],
        "--ignore HEADING": ["--ignore", "Revoke?"],
        "--dates dmy": ["--dates", "dmy"],
    }
    flags = ["--result", "result.xlsx"]
    for named, given in answers.items():
        asked = revoke(product, content, *flags, "--yes")
        assert (asked.returncode, named in asked.stderr) == (2, True), asked.stderr
        flags += given
    done = revoke(product, content, *flags)
    assert "received 1 February" in done.stdout
    assert "delete data" in done.stdout
    assert fiskil.deleted == []
    [row] = rows_in((product.folder / "result.xlsx").read_bytes())
    assert row["Matched end user"] == meant["end_user_id"]


def test_the_audit_rows_and_the_disposals_are_printed_as_workbooks(product, fiskil):
    def printed(*arguments):
        command = [*product.program, *arguments, "--format", "xlsx"]
        return rows_in(subprocess.check_output(command, env=product.environment, cwd=product.folder))

    product.environment["CONSENTDASH_DISPOSAL_DAYS"] = "7"
    fiskil.add("00123")
    assert revoke(product, b"00123\n", "--yes").returncode == 0
    assert "00123" in [row["end_user_id"] for row in printed("audit", "export")]
    [disposal] = printed("report", "--from", "2020-01-01", "--to", "2100-01-01", "--disposals")
    assert disposal["end_user_id"] == "00123"


def test_a_worker_finishes_a_batch_whose_command_was_killed(product, fiskil):
    people = [fiskil.add(f"user{number}")["end_user_id"] for number in range(30)]
    (product.folder / "list").write_text("\n".join(people))
    fiskil.switches.latency = 0.02
    command = product.spawn("revoke", "--file", "list", "--channel", "letter", "--yes")
    eventually(lambda: len(fiskil.deleted) >= 3, 60)
    product.kill(command)
    assert len(fiskil.deleted) < 30
    product.query("UPDATE consents_job SET leased_until = NULL")  # Or it would run out in 20 seconds.
    product.spawn("worker")
    eventually(lambda: product.query("SELECT state FROM consents_bulkbatch") == [("finished",)], 60)
    confirmed = "SELECT count(*) FROM consents_revocation WHERE state = 'confirmed'"
    eventually(lambda: product.query(confirmed) == [(30,)], 60)
    assert product.query("SELECT count(*) FROM consents_bulkitem WHERE outcome = 'requested'") == [(30,)]
    assert product.query("SELECT count(*) FROM consents_audit WHERE action = 'revocation.requested'") == [
        (30,)
    ]


@pytest.mark.parametrize(
    ("content", "sizes"), [(LARGE, [(len(LARGE),)]), (LARGE * 2, [])], ids=["9 MB", "18 MB"]
)
def test_a_chunked_upload_is_taken_whole_or_not_at_all(product, content, sizes):
    add_operator(product)
    operator = staff_at(product.serve("--no-worker").url)
    form = requests.Request(
        "POST", operator.url, data={"channel": "letter"}, files={"file": content}
    ).prepare()
    with suppress(requests.ConnectionError):  # The server may hang up on what it will not read.
        operator.post(
            "/staff/bulk/", data=iter([form.body]), headers={"Content-Type": form.headers["Content-Type"]}
        )
    assert product.query("SELECT length(content) FROM consents_bulkfile") == sizes


@needs_nginx
def test_nginx_lets_a_large_body_through_to_the_upload_alone(product):
    add_operator(product)
    server = serve_behind_nginx(product)
    operator = Visitor(server.public)
    operator.verify = server.certificate
    operator.headers["Origin"] = server.public
    operator.get("/staff/sign-in/")
    operator.post("/staff/sign-in/", data={"login": "operator@example.com", "password": PASSWORD})
    upload = {"data": {"channel": "letter"}, "files": {"file": LARGE}}
    batch = operator.post("/staff/bulk/", **upload).url.removeprefix(server.public)
    eventually(lambda: "90 rows" in operator.get(batch).text, 60)
    assert "nginx" in operator.post("/staff/team/", **upload).text
