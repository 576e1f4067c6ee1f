"""The whole move, in one transaction: a failure at any step leaves the target empty."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, DataError, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.utils import ConnectionHandler
from rich.progress import Progress

from consentdash.config import databases
from consents.audit.verify import Checkpoint, verify

from . import tables
from .snapshot import snapshot_of


class Refused(Exception):
    """The message gives the cause and the remedy."""


@dataclass(frozen=True)
class Moved:
    rows_by_table: dict[str, int]
    audit_chain: Checkpoint
    left_behind: list[str]  # Tables that no migration makes.


def move(original: Path, target_settings: dict[str, Any], progress: Progress) -> Moved:
    with (
        snapshot_of(original) as snapshot,
        closing(_connect(databases.sqlite_file(snapshot))) as source,
        closing(_connect(target_settings)) as target,
    ):
        if found := target.introspection.table_names(include_views=True):
            raise Refused(f"The target is not empty: it has the table {found[0]}. Create a new database.")
        with _as_default(source):
            chain = _prepare_source(source)
        with _as_default(target), transaction.atomic():
            with target.cursor() as cursor:  # It sits idle while SQLite counts a large table.
                cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            _migrate()
            rows_by_table = _copy_tables(source, target, progress)
            _verify(target, rows_by_table, chain)
            _finish(target, list(rows_by_table))
        return Moved(rows_by_table, chain, sorted(tables.names(source) - set(rows_by_table)))


def _prepare_source(source: Database) -> Checkpoint:
    if "consents_audit" not in tables.names(source):
        raise Refused("The SQLite file holds no installation. Check CONSENTDASH_DATA_DIR.")
    _migrate()  # Only the snapshot, so that both sides have the same tables.
    verdict = verify()
    if verdict.problem:
        raise Refused(f"The source's audit chain is damaged: {verdict.problem}. Restore a sound backup.")
    return verdict.sound


def _copy_tables(source: Database, target: Database, progress: Progress) -> dict[str, int]:
    shared = sorted(tables.names(source) & tables.names(target))
    rows_by_table = {table: tables.count(source, table) for table in shared}
    task = progress.add_task("Copying", total=sum(rows_by_table.values()))
    with target.cursor() as cursor:
        # Foreign keys are checked at the commit, so the tables can go in any order.
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
    for table in shared:
        try:
            tables.copy(source, target, table, lambda rows: progress.advance(task, rows))
        except DataError as error:
            cause = str(error).partition("\n")[0]
            raise Refused(f"PostgreSQL cannot hold a value in {table}: {cause}.") from None
    progress.update(task, description="Verifying")
    return rows_by_table


def _verify(target: Database, rows_by_table: dict[str, int], chain: Checkpoint) -> None:
    for table, expected in rows_by_table.items():
        if (found := tables.count(target, table)) != expected:
            raise Refused(f"The copy of {table} has {found} rows instead of {expected}.")
    if problem := verify(chain).problem:
        raise Refused(f"The copy of the audit chain does not verify: {problem}.")


def _finish(target: Database, table_names: list[str]) -> None:
    """New rows must get ids past the copied ones, and the planner must know the tables' sizes."""
    with target.cursor() as cursor:
        for statement in target.ops.sequence_reset_sql(
            no_style(), apps.get_models(include_auto_created=True)
        ):
            cursor.execute(statement)
        cursor.execute(f"ANALYZE {', '.join(map(target.ops.quote_name, table_names))}")


def _migrate() -> None:
    call_command("migrate", interactive=False, verbosity=0)


def _connect(database_settings: dict[str, Any]) -> Database:
    return ConnectionHandler({DEFAULT_DB_ALIAS: database_settings})[DEFAULT_DB_ALIAS]


@contextmanager
def _as_default(database: Database) -> Iterator[None]:
    """Our migrations and the audit check work on the default database only."""
    configured = connections[DEFAULT_DB_ALIAS]
    connections[DEFAULT_DB_ALIAS] = database
    try:
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = configured
