"""A data folder that somebody has harmed gets a message with the cause and the cure."""

import resource
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from tests.support.cast import OWNER


@pytest.fixture
def file(product):
    if product.postgres:
        pytest.skip("is about SQLite")
    assert product.run("sync").returncode == 0
    return product.folder / "data" / "db.sqlite3"


def refusal(result):
    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    return line


def fix(result):
    [line] = [line for line in result.stdout.splitlines() if line.startswith("FIX")]
    assert result.returncode == 1
    return line


def test_an_emptied_database_is_refused_until_somebody_starts_afresh_on_purpose(product):
    product.run("sync")
    if product.postgres:
        product.query("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        assert "check DATABASE_URL" in refusal(product.run("sync", DATABASE_URL=""))
    else:
        (product.folder / "data" / "db.sqlite3").write_bytes(b"")
    assert "the database is empty" in fix(product.run("doctor"))
    assert "the database is empty" in refusal(product.run("migrate"))
    (product.folder / refusal(product.run("serve")).partition("delete the file ")[2]).unlink()
    assert product.run("doctor").returncode == 0


def test_a_backup_beside_an_old_log_is_not_opened_and_a_zeroed_page_is_damage(product, file):
    product.run("backup", "backup.db")
    backup, log = (product.folder / "backup.db").read_bytes(), file.with_name("db.sqlite3-wal")
    with closing(sqlite3.connect(file, isolation_level=None)) as crashing:
        crashing.execute("DELETE FROM consents_installation")
        shutil.copy(log, product.folder / "old-log")
    file.write_bytes(backup), shutil.copy(product.folder / "old-log", log)
    assert "damaged" in fix(product.run("doctor"))
    assert f"{log} is left over" in refusal(product.run("serve"))
    assert file.read_bytes() == backup

    log.unlink()
    [(page, size)] = product.query(
        "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = 'consents_ticket'"
    )
    with file.open("r+b") as damaged:
        damaged.seek((page - 1) * size)
        damaged.write(bytes(size))
    assert "the database file is damaged" in fix(product.run("doctor"))


def test_a_disk_that_takes_no_more_is_named(product):
    def run(command):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

        options = {"cwd": product.folder, "env": product.environment, "capture_output": True, "text": True}
        return subprocess.run([*product.program, command], preexec_fn=limit, **options)

    assert "the disk is full" in refusal(run("sync"))  # It has no room for a secret key.
    product.environment["CONSENTDASH_SECRET_KEY"] = "a key that needs no room on the disk 0123456789"
    assert product.run("migrate").returncode == 0
    assert "the disk is full" in fix(run("doctor"))


def test_a_sync_without_the_servers_settings_is_refused_and_loses_nothing(product, fiskil, host):
    row = fiskil.add(OWNER)
    product.run("sync")
    product.kill(product.serve("--no-worker", **host.settings))
    fiskil.revoke(row["arrangement_id"])
    assert "last started with CONSENTDASH_EVENTS_URL" in refusal(product.run("sync"))
    assert product.run("worker", "--once", **host.settings).returncode == 0
    assert host.types == ["consent.revoked"]
