"""The append-only, hash-chained record of every change."""

from .actions import Action, Outcome
from .record import COMMAND_LINE, FISKIL, SYSTEM, Actor, append, draft, record

__all__ = ["COMMAND_LINE", "FISKIL", "SYSTEM", "Action", "Actor", "Outcome", "append", "draft", "record"]
