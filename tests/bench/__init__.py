"""`make bench`: ratios taken in one run, on the PostgreSQL in DATABASE_URL or on SQLite. Linux only."""
