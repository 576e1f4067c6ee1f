"""Keeps SQLite's query planner informed. PostgreSQL's autovacuum does this by itself."""

from django.db.backends.base.base import BaseDatabaseWrapper

# Their indexes differ widely: a status matches most rows, and an end user only a few.
TABLES = ("consents_consent", "consents_audit", "consents_disposal")
# Figures taken from a smaller table would have the planner read all of it, long after it had grown.
FEWEST_ROWS = 1000
# Rows read from each index, which keeps the write lock short at any size.
SAMPLE = 2000


def analyze(connection: BaseDatabaseWrapper) -> None:
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        cursor.execute(f"PRAGMA analysis_limit = {SAMPLE}")
        # An early migration calls this too, before some of the tables are made.
        for table in set(TABLES) & set(connection.introspection.table_names(cursor)):
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1 OFFSET {FEWEST_ROWS - 1}")  # noqa: S608
            if cursor.fetchone():
                cursor.execute(f"ANALYZE {table}")
