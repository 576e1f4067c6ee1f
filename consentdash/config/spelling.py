"""Finds names in the environment that were probably meant to be settings, and values with stray quotes."""

import os
import re
from difflib import get_close_matches

from .environment import KNOWN_NAMES, SETTING_PREFIXES, is_quoted

# Kubernetes and Docker links add these for a service that is called consentdash.
_ADDED_BY_PLATFORM = re.compile(r"_SERVICE_(HOST|PORT)|_PORT_\d+_(TCP|UDP)")
# How alike a name must be to a setting, from 0 to 1, when it does not even start like one.
_ALMOST_THE_SAME = 0.9


def misspelt_names() -> dict[str, str]:
    """Each such name, with the nearest real one or ""."""
    real_names = sorted(KNOWN_NAMES | {f"{name}_FILE" for name in KNOWN_NAMES})
    found = {}
    for name, value in sorted(os.environ.items()):
        if name in real_names or _ADDED_BY_PLATFORM.search(name) or value.startswith("tcp://"):
            continue
        if name.upper().startswith(SETTING_PREFIXES):
            found[name] = _nearest(name.upper(), real_names)
        elif matches := get_close_matches(name.upper(), real_names, n=1, cutoff=_ALMOST_THE_SAME):
            found[name] = matches[0]
    return found


def _nearest(name: str, real_names: list[str]) -> str:
    # Without the prefix that most names share, which would make any two look alike.
    by_ending = {real.removeprefix("CONSENTDASH_"): real for real in real_names}
    matches = get_close_matches(name.removeprefix("CONSENTDASH_"), by_ending, n=1)
    return by_ending[matches[0]] if matches else ""


def quoted_names() -> tuple[list[str], list[str]]:
    """Settings that still have their quotes: the secrets that another system must match, and the rest."""
    # The first is ours alone, so any value works. The second drops its quotes.
    names = sorted(
        KNOWN_NAMES - {"CONSENTDASH_SECRET_KEY", "CONSENTDASH_SECRET_KEY_PREVIOUS", "CONSENTDASH_EMAIL_FROM"}
    )
    quoted = [name for name in names if is_quoted(os.environ.get(name, ""))]
    shared = [
        name
        for name in quoted
        if re.search(r"_(SECRET|KEY|CLIENT_ID|OIDC_\w+)", name) and "OIDC_NAME" not in name
    ]
    return shared, [name for name in quoted if name not in shared]
