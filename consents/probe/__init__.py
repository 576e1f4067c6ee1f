"""Finds out how Fiskil really behaves, and reports it without anybody's details."""
