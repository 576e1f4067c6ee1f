"""Reads and checks the operator's settings."""
