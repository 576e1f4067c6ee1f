"""Keeping our copy of Fiskil's consents true."""

from .addresses import remember
from .merge import apply, consents

__all__ = ["apply", "consents", "remember"]
