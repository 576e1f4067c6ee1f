"""Keeps a frozen instance from holding up the others on PostgreSQL, by way of the locks that it has.

Each limit is set inside the transaction, because a pooler gives the connection to somebody else afterwards.
"""

from collections.abc import Callable
from typing import Any

from django.db import OperationalError, connection, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

IDLE_SECONDS = 30  # Then PostgreSQL undoes the transaction, which frees its locks.
TURN_SECONDS = 5
TURNS = 9  # Together they outlast a frozen holder.

_OUT_OF_TIME = "57014"


def limit_idle_transactions(connection: BaseDatabaseWrapper, **signal: Any) -> None:
    if connection.vendor == "postgresql" and _begin_with_limit not in connection.execute_wrappers:
        # Not last, because Django removes the last one when a passing wrapper ends.
        connection.execute_wrappers.insert(0, _begin_with_limit)


def _begin_with_limit(execute: Callable[..., Any], sql: str, values: Any, many: bool, context: Any) -> Any:
    database = context["connection"]
    if database.in_atomic_block and database.connection.info.transaction_status.name == "IDLE":
        with database.wrap_database_errors:
            database.connection.execute(f"SET LOCAL idle_in_transaction_session_timeout = '{IDLE_SECONDS}s'")
    return execute(sql, values, many, context)


def wait_in_turns(locking_sql: str) -> None:
    """Leaves the lock's queue every few seconds, and joins it again.

    A frozen instance cannot join again. If its threads kept their places, each would get the lock in its
    turn, and hold it for the whole idle limit.
    """
    limit = "SET LOCAL statement_timeout TO"
    for turn in range(1, TURNS + 1):
        try:
            with transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(f"{limit} '{TURN_SECONDS}s'; {locking_sql}; {limit} DEFAULT")
            return
        except OperationalError as error:
            if turn == TURNS or getattr(error.__cause__, "sqlstate", "") != _OUT_OF_TIME:
                raise
