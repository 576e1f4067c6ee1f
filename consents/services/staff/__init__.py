"""Staff's accounts, second factors and single sign-on."""

# The first release had these in a module of this name.
from .accounts import add, change, everybody, find, reset_second_factor, sign_out

__all__ = ["add", "change", "everybody", "find", "reset_second_factor", "sign_out"]
