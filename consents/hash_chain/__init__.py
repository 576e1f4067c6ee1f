"""The audit chain's format and its check, which an auditor can run with no database or settings."""
