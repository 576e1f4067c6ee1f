"""Has either database make a table's rows by itself, from an SQL expression for each column."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from django.db import connection

from consents.models import statistics

IS_POSTGRESQL = connection.vendor == "postgresql"
CONNECTIONS = 2 if IS_POSTGRESQL else 1


class Rows(NamedTuple):
    """One row for each `n` of `range(count)` that meets `where`. Other columns get the model's defaults."""

    model: type
    count: int
    columns: dict[str, str]
    where: str = "true"


def case(branches, otherwise="NULL"):
    whens = " ".join(f"WHEN {test} THEN {value}" for test, value in branches.items())
    return f"CASE {whens} ELSE {otherwise} END"


def moment(seconds):
    """SQL for the time that is this many seconds after 1970."""
    return f"to_timestamp({seconds})" if IS_POSTGRESQL else f"datetime({seconds}, 'unixepoch')"


def day(seconds):
    return f"date({moment(seconds)})"


def json(text):
    return f"CAST({text} AS jsonb)" if IS_POSTGRESQL else text


def scattered(prefix, number="n"):
    """SQL for 32 hex digits that look random, and are the same each time. Django gives SQLite its md5."""
    return f"md5('{prefix}' || ({number}))"


def key(prefix, number="n"):
    """SQL for a UUID."""
    return f"CAST({scattered(prefix, number)} AS uuid)" if IS_POSTGRESQL else scattered(prefix, number)


def hyphenated(prefix, number="n"):
    """SQL for the same UUID as text, as an audit row has it."""
    parts = [(1, 8), (9, 4), (13, 4), (17, 4), (21, 12)]
    return " || '-' || ".join(f"substr({scattered(prefix, number)}, {at}, {size})" for at, size in parts)


def load(tables):
    """`tables` is a list of Rows, at most one for each model."""
    if IS_POSTGRESQL:
        with _without_foreign_keys(), ThreadPoolExecutor(CONNECTIONS) as threads:
            list(threads.map(_load_into_postgresql, tables))
    else:
        _run("PRAGMA foreign_keys = off")
        _run("PRAGMA cache_size = -2000000")
        for rows in tables:
            _load_into_sqlite(rows)
        statistics.analyze(connection)  # As the worker would have.


def _load_into_postgresql(rows):
    table = rows.model._meta.db_table
    _run("SET maintenance_work_mem = '1GB'")
    constraints = _run(
        "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint "
        "WHERE conrelid = %s::regclass AND contype IN ('p', 'u')",
        [table],
    )
    for name, _ in constraints:
        _run(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
    with _without_indexes("SELECT indexname, indexdef FROM pg_indexes WHERE tablename = %s", table):
        _insert(rows, f"SELECT generate_series(0::bigint, {rows.count - 1}) AS n")
        _run(f"VACUUM {table}")  # This and ANALYZE are what autovacuum would have done.
    for name, definition in constraints:
        _run(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")
    _run(f"ANALYZE {table}")
    connection.close()


def _load_into_sqlite(rows):
    indexes = "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND tbl_name = %s AND sql NOT NULL"
    numbers = f"WITH up(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM up LIMIT {rows.count}) SELECT n FROM up"  # noqa: S608
    with _without_indexes(indexes, rows.model._meta.db_table):
        _insert(rows, numbers)


@contextmanager
def _without_foreign_keys():
    keys = _run(
        "SELECT conrelid::regclass, conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f'"
    )
    for table, name, _ in keys:
        _run(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
    yield
    for table, name, definition in keys:
        _run(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition} NOT VALID")  # It checks later rows.


@contextmanager
def _without_indexes(query, table):
    """Building an index once is far quicker than keeping it in order."""
    indexes = _run(query, [table])
    for name, _ in indexes:
        _run(f"DROP INDEX {name}")
    yield
    for _, definition in indexes:
        _run(definition)


def _insert(rows, numbers):
    meta, blank = rows.model._meta, rows.model()
    others = [f for f in meta.concrete_fields if f.column not in rows.columns and f is not meta.auto_field]
    defaults = [field.get_db_prep_save(getattr(blank, field.attname), connection) for field in others]
    names = [*rows.columns, *(field.column for field in others)]
    values = [*(sql.replace("%", "%%") for sql in rows.columns.values()), *["%s"] * len(others)]
    _run(
        f"INSERT INTO {meta.db_table} ({', '.join(map(connection.ops.quote_name, names))}) "  # noqa: S608
        f"SELECT {', '.join(values)} FROM ({numbers}) AS numbers WHERE {rows.where.replace('%', '%%')}",
        defaults,
    )


def _run(sql, values=None):
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return cursor.fetchall() if cursor.description else []
