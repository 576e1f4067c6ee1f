"""Banking, lending and energy. A person reads only of those that they share from."""

from collections.abc import Iterable
from typing import Protocol

from consents.models import Consent
from consents.theming.words import say, to_say

from . import wording

# Shown on a consent's card, under the institution's name.
_NAMES = {"banking": to_say("Banking"), "energy": to_say("Energy"), "lending": to_say("Lending")}

# Shown at the foot of every page and email: for somebody with only banks, with only energy, and for others.
_PASSWORDS = {
    "banking": to_say("Nobody needs your banking passwords to share data, and we will never ask for them."),
    "energy": to_say("Nobody needs your energy passwords to share data, and we will never ask for them."),
    "": to_say("Nobody needs your passwords to share data, and we will never ask for them."),
}


class _AboutAConsent(Protocol):
    consent: Consent


def name(institution_type: str) -> str:
    """Fiskil's list of them is open."""
    sector = institution_type.lower()
    if "lend" in sector:
        sector = "lending"
    return say(_NAMES[sector]) if sector in _NAMES else wording.readable(sector)


def only(summaries: Iterable[_AboutAConsent]) -> str:
    """The sector that all of these are in, or ""."""
    found = {summary.consent.institution_type.lower() for summary in summaries}
    return found.pop() if len(found) == 1 else ""


def about_passwords(summaries: Iterable[_AboutAConsent]) -> str:
    return say(_PASSWORDS.get(only(summaries), _PASSWORDS[""]))
