"""Telling the host and sending mail."""
