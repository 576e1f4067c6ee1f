"""A stand-in for Fiskil on loopback, for the demo, the sandbox and the tests only."""

from .server import StandIn

__all__ = ["StandIn"]
