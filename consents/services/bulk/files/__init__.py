"""Reads a list of people from CSV or a workbook. Where a file leaves a choice, it asks."""

from .choices import Answers, Choices, Unanswered
from .limits import MAX_BYTES, MAX_ROWS, TOO_LARGE, BadFile
from .reading import Contents, Entry, read

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "TOO_LARGE",
    "Answers",
    "BadFile",
    "Choices",
    "Contents",
    "Entry",
    "Unanswered",
    "read",
]
