"""What docs/deployment.md tells operators to do."""

import os
import shutil
import subprocess
import textwrap

import pytest
from requests.adapters import HTTPAdapter

from tests.support.cast import API, METRICS, OWNER
from tests.support.docs import example
from tests.support.neighbours import eventually
from tests.support.nginx import needs_nginx, serve_behind_nginx
from tests.support.product import Product
from tests.support.visitors import Visitor, consent_ids, consumer_at


class FromAnotherAddress(HTTPAdapter):
    def init_poolmanager(self, *arguments, **options):
        super().init_poolmanager(*arguments, source_address=("127.0.0.7", 0), **options)


@needs_nginx
def test_client_address_and_https_are_right_behind_nginx(product, fiskil):
    fiskil.add(OWNER)
    server = serve_behind_nginx(product)
    public = server.public
    browser = Visitor(public)
    browser.verify = server.certificate
    browser.mount("https://", FromAnotherAddress())
    browser.headers.update({"X-Forwarded-For": "6.6.6.6", "Origin": public})

    page = browser.get(product.run("link", OWNER).stdout.strip().removeprefix(public))
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert [cookie.secure for cookie in browser.cookies] == [True, True]
    assert "Sharing has stopped" in browser.post(f"/consents/{consent_ids(page)[0]}/revoke/").text
    assert product.query(
        "SELECT client_address FROM consents_audit WHERE action = 'revocation.requested'"
    ) == [("127.0.0.7",)]

    direct, says_http = (
        Visitor(server.url),
        {"headers": {"X-Forwarded-Proto": "http"}, "allow_redirects": False},
    )
    assert direct.get("/sign-in/", **says_http).status_code == 301
    direct.mount("http://", FromAnotherAddress())
    assert direct.get("/sign-in/", **says_http).status_code == 200


def test_a_backup_restores_with_its_chain_its_triggers_and_its_open_revocation(product, fiskil, tmp_path):
    row, server = fiskil.add(OWNER), product.serve()
    owner = consumer_at(server.url, OWNER)
    fiskil.switches.faults = {"revoke": "403"}
    owner.post(f"/consents/{owner.consent_ids[0]}/revoke/")
    (checkpoint := tmp_path / "checkpoint.json").write_text(product.run("audit", "checkpoint").stdout)
    (tmp_path / "restored" / "data").mkdir(parents=True)
    with Product(tmp_path / "restored", fiskil) as restored:
        if product.postgres:
            refusal = product.run("backup", "backup.db")
            assert refusal.returncode == 1
            assert "pg_dump -Fc" in refusal.stderr
            dump = tmp_path / "backup.dump"
            subprocess.run(["pg_dump", "-Fc", "-f", dump, product.direct_url], check=True)
            subprocess.run(["pg_restore", "-d", restored.direct_url, dump], check=True)
        else:
            assert product.run("backup", "backup.db").returncode == 0
            shutil.copy(tmp_path / "backup.db", restored.folder / "data" / "db.sqlite3")
        product.kill(server)
        fiskil.switches.faults = {}
        assert restored.run("audit", "verify", "--checkpoint", str(checkpoint)).returncode == 0
        checked = restored.run("doctor", "--strict")
        assert ("is up to date" in checked.stdout, checked.returncode) == (True, 0)
        assert ("advice Sending is paused, because this database is a backup" in checked.stdout) != bool(
            product.postgres
        )
        restored.spawn("worker")
        eventually(lambda: restored.query("SELECT 1 FROM consents_revocation WHERE state = 'confirmed'"), 60)
        assert not row["active"]


@pytest.mark.skipif("DATABASE_URL" not in os.environ, reason="needs PostgreSQL")
def test_pages_answer_503_while_the_database_is_down_and_then_recover(product, fiskil):
    fiskil.add(OWNER)
    # Without the pooler, which would hold each request for a while first.
    owner = consumer_at(product.serve("--no-worker", DATABASE_URL=product.direct_url).url, OWNER)
    revoke = f"/consents/{owner.consent_ids[0]}/revoke/"
    with product.database_down():
        assert owner.get("/").status_code == 503
        assert (
            owner.get("/metrics", headers=METRICS).status_code == 503
        )  # So that Prometheus sees it as down.
        assert "We could not record the request" in owner.post(revoke).text
    assert not fiskil.deleted
    assert "Sharing has stopped" in owner.post(revoke).text


on_sqlite = pytest.mark.skipif("DATABASE_URL" in os.environ, reason="is about SQLite")


@on_sqlite
def test_backup_never_writes_over_a_file_or_keeps_a_damaged_copy(product):
    assert "no installation" in product.run("backup", "backup.db").stderr
    product.run("migrate")
    assert "No such file or directory" in product.run("backup", "nowhere/backup.db").stderr
    (product.folder / "taken.db").write_text("precious")
    assert product.run("backup", "taken.db").returncode == 2
    assert (product.folder / "taken.db").read_text() == "precious"

    [(page, size)] = product.query(
        "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = 'consents_job'"
    )
    with (product.folder / "data" / "db.sqlite3").open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"damage")
    assert product.run("backup", "backup.db").returncode == 1
    assert not list(product.folder.glob("backup.db*"))


@on_sqlite
def test_a_file_that_is_no_database_gets_one_line(product):
    (product.folder / "data").mkdir()
    (product.folder / "data" / "db.sqlite3").write_text("not a database, but long enough to be read as one")
    [line] = product.run("serve").stderr.splitlines()
    assert "not a database" in line
    assert "FIX  Database" in product.run("doctor").stdout


def back_up(product):
    (product.folder / "checkpoint.json").write_text(product.run("audit", "checkpoint").stdout)
    if product.postgres:
        subprocess.run(
            ["pg_dump", "-Fc", "-f", product.folder / "backup.dump", product.direct_url], check=True
        )
    else:
        assert product.run("backup", "backup.db").returncode == 0


def restore(product):
    if product.postgres:
        product.query("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        subprocess.run(["pg_restore", "-d", product.direct_url, product.folder / "backup.dump"], check=True)
    else:
        shutil.rmtree(product.folder / "data"), (product.folder / "data").mkdir()
        shutil.copy(product.folder / "backup.db", product.folder / "data" / "db.sqlite3")


def test_the_restore_steps_forget_a_person_again_and_hold_an_ending_for_staff(product, fiskil, mail, host):
    row, stopped_later = fiskil.add(OWNER), fiskil.add("ana")
    product.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{mail.port}"
    product.run("sync"), fiskil.revoke(row["arrangement_id"]), product.run("sync")
    assert product.query("SELECT 1 FROM consents_job WHERE kind = 'mail'")
    back_up(product), product.run("forget", OWNER)
    fiskil.revoke(stopped_later["arrangement_id"])
    product.environment |= host.settings

    def run(block):
        script = textwrap.dedent(example("backups.md", block)).replace(
            "consentdash ", f"{' '.join(product.program)} "
        )
        options = {"cwd": product.folder, "env": product.environment, "text": True}
        return subprocess.check_output(["bash", "-e", "-c", script], **options)

    run("Before the restore")
    restore(product)
    alices_email = "SELECT email FROM consents_enduser WHERE id = 'alice'"
    assert product.query(alices_email) == [("alice@example.com",)]
    assert product.query("SELECT cause FROM consents_pause") == ([] if product.postgres else [("restored",)])
    said = run("After the restore")
    product.run("worker", "--once")
    assert f"end user ana, arrangement {stopped_later['arrangement_id']}" in said
    assert (product.query(alices_email), mail.messages, host.events) == ([("",)], [], [])
    product.run("resume"), product.run("worker", "--once")
    assert ([message["To"] for message in mail.messages], host.types) == (
        ["ana@example.com"],
        ["consent.revoked"],
    )


def test_the_api_answers_on_any_host_name_and_a_page_names_the_right_setting(product):
    server = product.serve("--no-worker", CONSENTDASH_BASE_URL="https://consents.example.com")
    inside = Visitor(server.url)
    for name in ("consentdash:8000", "consent_dash"):
        assert inside.get("/api/v1/disposals", headers=API | {"Host": name}).status_code == 200
        assert inside.get("/sign-in/", headers={"Host": name}).status_code == 400
    assert "CONSENTDASH_BASE_URL" in product.log.read_text()
    assert "ALLOWED_HOSTS" not in product.log.read_text()
