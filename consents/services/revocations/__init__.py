"""Stopping a consent."""

from .record import (
    CannotClose,
    NotRecorded,
    PerhapsRecorded,
    Request,
    Result,
    close,
    retry_now,
    revoke,
    settle,
)
from .references import as_reference

__all__ = [
    "CannotClose",
    "NotRecorded",
    "PerhapsRecorded",
    "Request",
    "Result",
    "as_reference",
    "close",
    "retry_now",
    "revoke",
    "settle",
]
