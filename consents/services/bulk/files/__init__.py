"""Reads a list of people from CSV or a workbook, as spreadsheets save it and people edit it."""

from .limits import MAX_BYTES, MAX_ROWS, TOO_LARGE, BadFile
from .reading import Contents, Entry, read

__all__ = ["MAX_BYTES", "MAX_ROWS", "TOO_LARGE", "BadFile", "Contents", "Entry", "read"]
