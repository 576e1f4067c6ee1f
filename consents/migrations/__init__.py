"""The database's schema, one step at a time. A released step never changes."""
