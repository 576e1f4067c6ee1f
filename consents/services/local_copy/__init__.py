"""Keeping our copy of Fiskil's consents true."""

from .merge import apply, consents
from .newest_email import remember

__all__ = ["apply", "consents", "remember"]
