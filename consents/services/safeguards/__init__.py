"""Watches for accidents that should pause sending, says what waits, and lets a person pause and resume."""
