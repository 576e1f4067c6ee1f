"""Fiskil's two consent endpoints, for the host's own code."""
