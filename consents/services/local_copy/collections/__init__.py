"""Keeps a log of each collection that Fiskil reports."""
