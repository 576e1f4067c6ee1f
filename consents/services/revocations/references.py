"""The reference that a consumer is given for a revocation, such as CD-7K2M-9QXA."""

import re
import secrets

from consents.models import Revocation

_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's: nothing to mishear as 0 or 1.


def unused() -> str:
    while True:
        reference = as_reference("".join(secrets.choice(_ALPHABET) for _ in range(8)))
        if not Revocation.objects.filter(pk=reference).exists():
            return reference


def as_reference(text: str) -> str:
    """`CD-XXXX-XXXX` however it was typed or heard, or ""."""
    code = re.sub(r"[\W_]", "", text).upper().translate(str.maketrans("OIL", "011"))
    match = re.fullmatch(r"(?:CD)?(\w{4})(\w{4})", code)
    return f"CD-{match[1]}-{match[2]}" if match else ""
