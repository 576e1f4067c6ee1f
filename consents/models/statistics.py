"""Keeps SQLite's query planner informed. PostgreSQL's autovacuum does this by itself."""

from django.db import transaction
from django.db.backends.base.base import BaseDatabaseWrapper

# Their indexes differ widely: a status matches most rows, and an end user only a few.
TABLES = ("consents_consent", "consents_audit", "consents_disposal")
# Figures taken from a smaller table would have the planner read all of it, long after it had grown.
FEWEST_ROWS = 1000
# Rows read from each index, which keeps the write lock short at any size.
SAMPLE = 2000
# From a sample, SQLite guesses another number of rows for each index. To find the newest audit row it would
# then read all of whichever index seemed the smallest. `stat` starts with that number.
_USE_TRUE_COUNT = """
    UPDATE sqlite_stat1 SET stat = %s || substr(stat, instr(stat, ' '))
    WHERE idx IN (SELECT name FROM pragma_index_list(%s) WHERE NOT partial)"""


def analyze(connection: BaseDatabaseWrapper) -> None:
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        cursor.execute(f"PRAGMA analysis_limit = {SAMPLE}")
        # An early migration calls this too, before some of the tables are made.
        for table in set(TABLES) & set(connection.introspection.table_names(cursor)):
            cursor.execute(f"SELECT count(*) FROM {table}")  # noqa: S608
            [rows] = cursor.fetchone()
            if rows >= FEWEST_ROWS:
                with transaction.atomic(using=connection.alias):
                    cursor.execute(f"ANALYZE {table}")
                    cursor.execute(_USE_TRUE_COUNT, [rows, table])
                    cursor.execute("ANALYZE sqlite_master")  # Loads the figures again.
