"""Copies a table's rows from SQLite to PostgreSQL. It asks the databases what there is, not the models."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper as Database

BATCH = 1000
_BOOKKEEPING = ("django_migrations", "sqlite_")  # Each database keeps its own.


def names(database: Database) -> set[str]:
    return {name for name in database.introspection.table_names() if not name.startswith(_BOOKKEEPING)}


def count(database: Database, table: str) -> int:
    with database.cursor() as cursor:
        cursor.execute(f"SELECT count(*) FROM {database.ops.quote_name(table)}")  # noqa: S608
        return int(cursor.fetchone()[0])


def copy(source: Database, target: Database, table: str, advance: Callable[[int], None]) -> None:
    types = _column_types(target, table)
    columns, quoted = ", ".join(map(target.ops.quote_name, types)), target.ops.quote_name(table)
    with source.cursor() as reader, target.cursor() as writer:
        if count(target, table):  # Migrations make a few rows, which the source has too.
            writer.execute(f"DELETE FROM {quoted}")  # noqa: S608
        reader.execute(f"SELECT {columns} FROM {quoted}")  # noqa: S608
        with target.wrap_database_errors, writer.copy(f"COPY {quoted} ({columns}) FROM STDIN") as stream:
            while rows := reader.fetchmany(BATCH):
                for row in rows:
                    stream.write_row(list(map(_for_postgresql, row, types.values())))
                advance(len(rows))


def _column_types(target: Database, table: str) -> dict[str, str]:
    with target.cursor() as cursor:
        cursor.execute(
            "SELECT column_name, data_type FROM information_schema.columns "
            "WHERE table_schema = current_schema() AND table_name = %s AND is_generated = 'NEVER'",
            [table],
        )
        return dict(cursor.fetchall())


def _for_postgresql(value: Any, column_type: str) -> Any:
    # PostgreSQL reads every other type as SQLite stores it, and Django has both of them work in UTC.
    if column_type == "interval" and value is not None:
        return timedelta(microseconds=value)
    return value
