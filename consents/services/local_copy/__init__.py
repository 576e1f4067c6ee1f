"""Keeping our copy of Fiskil's consents true."""

from .merge import apply, consents, remember

__all__ = ["apply", "consents", "remember"]
