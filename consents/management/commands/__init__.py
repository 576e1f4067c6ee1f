"""The commands that work on consents, staff and the audit table."""
