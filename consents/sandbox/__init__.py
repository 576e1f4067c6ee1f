"""A stand-in for Fiskil on loopback, for the demo and the tests only."""

from .server import StandIn

__all__ = ["StandIn"]
