from contextlib import closing
from datetime import UTC, datetime, timedelta
from uuid import UUID

import pytest
from django.db import connection
from django.db.utils import ConnectionHandler

from consentdash.config.databases import sqlite_file
from consentdash.moving import tables

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL")

# A column's type in PostgreSQL, a value as Django stores it in SQLite, and what it means.
VALUES = [
    ("text", "a\tb\\N\n\r\\.\né", "a\tb\\N\n\r\\.\né"),
    ("text", None, None),
    ("boolean", 1, True),
    ("uuid", UUID(int=7).hex, UUID(int=7)),
    ("timestamptz", "2027-03-03 01:02:03.000004", datetime(2027, 3, 3, 1, 2, 3, 4, UTC)),
    ("interval", 1_500_000, timedelta(seconds=1.5)),
    ("bytea", b"\0\xff", b"\0\xff"),
    ("double precision", 0.1 + 0.2, 0.1 + 0.2),
]


@pytest.mark.parametrize(("column_type", "stored", "meaning"), VALUES)
def test_a_table_that_no_model_knows_keeps_its_values(db, tmp_path, column_type, stored, meaning):
    source = ConnectionHandler({"default": sqlite_file(tmp_path / "db.sqlite3")})["default"]
    with closing(source), source.cursor() as old, connection.cursor() as new:
        old.execute('CREATE TABLE later ("order")')
        old.execute("INSERT INTO later VALUES (%s)", [stored])
        new.execute(f'CREATE TABLE later ("order" {column_type})')
        tables.copy(source, connection, "later", lambda rows: None)
        new.execute("SELECT * FROM later")
        assert new.fetchall() == [(meaning,)]
