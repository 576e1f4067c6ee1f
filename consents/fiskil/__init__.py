"""The only code that speaks to Fiskil. It knows nothing of Django or our models."""

from .client import Client
from .errors import FiskilError, NotFound, Refused, TooLarge, Unavailable, Unreadable
from .wire import Listing, WireConsent, WireEndUser

__all__ = [
    "Client",
    "FiskilError",
    "Listing",
    "NotFound",
    "Refused",
    "TooLarge",
    "Unavailable",
    "Unreadable",
    "WireConsent",
    "WireEndUser",
]
