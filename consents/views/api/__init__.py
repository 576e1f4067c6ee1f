"""The JSON API, for the host's own code."""
