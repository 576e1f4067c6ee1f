"""Revoking from a file: a preview, one confirmation, then the worker takes the rows in turn."""
