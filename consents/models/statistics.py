"""Keeps SQLite's query planner informed. PostgreSQL's autovacuum does this by itself."""

from django.db.backends.base.base import BaseDatabaseWrapper

# Their indexes differ widely: a status matches most rows, and an end user only a few.
TABLES = ("consents_consent", "consents_audit", "consents_disposal")
# Figures taken from a smaller table would have the planner read all of it, long after it had grown.
FEWEST_ROWS = 1000


def analyze(connection: BaseDatabaseWrapper) -> None:
    """It reads every index of a table while other writes wait, so call it seldom."""
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        # An early migration calls this too, before some of the tables are made.
        for table in set(TABLES) & set(connection.introspection.table_names(cursor)):
            cursor.execute(f"SELECT count(*) FROM {table}")  # noqa: S608
            if cursor.fetchone()[0] >= FEWEST_ROWS:
                cursor.execute(f"ANALYZE {table}")
