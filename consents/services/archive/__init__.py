"""Moves old lines of the log of collections to a file."""
