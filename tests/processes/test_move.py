"""`copy-database`, from an installation that the release wrote."""

import json
import os
import sqlite3
from contextlib import closing

import pytest

from tests.support.docs import example
from tests.upgrade.upgraded import folder_of

pytestmark = pytest.mark.skipif("DATABASE_URL" not in os.environ, reason="needs PostgreSQL")

RELEASED = json.loads((folder_of(1) / "sqlite.json").read_text())
TABLES = "SELECT count(*) FROM information_schema.tables WHERE table_schema = 'public'"


@pytest.fixture
def source(product):
    """The path of the SQLite file that `product` now uses. Its PostgreSQL database is left empty."""
    product.target = product.environment.pop("DATABASE_URL")
    product.environment["CONSENTDASH_SECRET_KEY"] = RELEASED["secret_key"]
    path = product.folder / "data" / "db.sqlite3"
    path.parent.mkdir()
    change(path, "PRAGMA journal_mode=WAL;" + (folder_of(1) / "sqlite.sql").read_text())
    return path


def change(path, sql):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(sql)


def follow_the_manual(product):
    recipe = example("deployment.md", "The move").replace(
        "postgres://user:password@host/name", product.target
    )
    program = f'consentdash() {{ {" ".join(product.program)} "$@"; }}\n'
    real_program, product.program = product.program, ("sh", "-ec")
    result = product.run(program + recipe)
    product.program = real_program
    return result


def test_the_manuals_recipe_moves_everything_and_leaves_the_source_untouched(product, source, tmp_path):
    change(source, "CREATE TABLE notes (note TEXT)")
    before = source.read_bytes()
    result = follow_the_manual(product)
    assert result.returncode == 0, result.stderr
    assert "Left behind, as they are not ours: notes" in result.stdout
    assert "PostgreSQL is up to date" in result.stdout
    assert source.read_bytes() == before

    with closing(sqlite3.connect(source)) as old:
        for sql in (
            "SELECT arrangement_id, institution_name FROM consents_consent",
            "SELECT reference, note FROM consents_revocation",
            "SELECT session_key, session_data FROM django_session",
            "SELECT cache_key, value FROM consents_cache",
            "SELECT seq, hash FROM consents_audit",
        ):
            assert set(old.execute(sql)) <= set(product.query(sql))
    assert RELEASED["totp_secret"] not in str(product.query("SELECT data FROM mfa_authenticator"))
    assert "is not empty" in product.run("copy-database", product.target).stderr

    product.environment["DATABASE_URL"] = product.target
    (checkpoint := tmp_path / "checkpoint.json").write_text(RELEASED["checkpoint"])
    assert product.run("audit", "verify", "--checkpoint", str(checkpoint)).returncode == 0
    is_next_id_free = (
        "SELECT nextval(pg_get_serial_sequence('consents_job', 'id')) > max(id) FROM consents_job"
    )
    assert product.query(is_next_id_free) == [(True,)]


def test_it_waits_for_the_server_to_stop_and_keeps_what_a_crash_left_in_the_log(product, source):
    server = product.serve("--no-worker")
    assert "still running" in product.run("copy-database", product.target).stderr
    product.kill(server)
    with closing(sqlite3.connect(source)) as database:
        database.execute("SELECT 1 FROM consents_job")
        assert "still running" in product.run("copy-database", product.target).stderr

    save_and_die = (
        "from consents.models import Installation as I; import os; I.note(synced_rows=77); os._exit(0)"
    )
    product.run("shell", "-c", save_and_die)
    before = {path.name: path.read_bytes() for path in source.parent.glob("db.sqlite3*")}
    assert before["db.sqlite3-wal"]
    assert product.run("copy-database", product.target).returncode == 0
    assert product.query("SELECT synced_rows FROM consents_installation") == [(77,)]
    assert {path.name: path.read_bytes() for path in source.parent.glob("db.sqlite3*")} == before


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (
            "DROP TRIGGER consents_audit_no_update; UPDATE consents_audit SET actor = 'x' WHERE seq = 2",
            "audit chain is damaged: Row 2",
        ),
        (
            "UPDATE consents_revocation SET note = 'a' || char(0)",
            "cannot hold a value in consents_revocation",
        ),
    ],
)
def test_a_failure_names_its_cause_and_leaves_the_target_empty(product, source, damage, cause):
    change(source, damage)
    result = product.run("copy-database", product.target)
    assert result.returncode == 1
    assert cause in result.stderr
    assert product.query(TABLES) == [(0,)]
