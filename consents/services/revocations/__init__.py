"""Stopping a consent."""

from .record import CannotClose, NotRecorded, Request, Result, close, retry_now, revoke, settle
from .references import as_reference

__all__ = [
    "CannotClose",
    "NotRecorded",
    "Request",
    "Result",
    "as_reference",
    "close",
    "retry_now",
    "revoke",
    "settle",
]
