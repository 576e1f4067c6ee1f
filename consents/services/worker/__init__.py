"""Runs deferred work."""

from .loop import GRACE_SECONDS, Worker

__all__ = ["GRACE_SECONDS", "Worker"]
