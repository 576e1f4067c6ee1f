"""What the probe concludes about one line of docs/fiskil.md."""

from dataclasses import dataclass
from enum import StrEnum

from consents.fiskil import FiskilError

from .redaction import describe


class Verdict(StrEnum):
    COPES = "ok"
    DOES_NOT_COPE = "FIX"
    COULD_NOT_TELL = "?"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    summary: str
    details: tuple[str, ...] = ()


def copes(seen: str, *details: str) -> Finding:
    return Finding(Verdict.COPES, seen, details)


def does_not_cope(seen: str, *details: str) -> Finding:
    return Finding(Verdict.DOES_NOT_COPE, seen, details)


def could_not_tell(why: str) -> Finding:
    return Finding(Verdict.COULD_NOT_TELL, f"Could not tell: {why}")


def call_failed(error: FiskilError) -> Finding:
    return could_not_tell(f"{describe(error)}.")
