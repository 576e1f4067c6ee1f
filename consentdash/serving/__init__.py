"""Starts the web server and the worker, and keeps them running."""
