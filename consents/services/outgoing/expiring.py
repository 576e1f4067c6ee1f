"""Which consents are worth a reminder, by email or through the host."""

from collections import defaultdict

from consents import clock
from consents.fiskil.fields import rfc3339
from consents.models import Consent
from consents.status import status_of


def without_replaced(consents: list[Consent]) -> list[Consent]:
    """Leaves out each one whose owner has connected that institution again, and so need not renew."""
    owners = {consent.end_user_id for consent in consents}
    current = defaultdict(list)
    now = clock.now()
    # By owner alone. Given a standing too, SQLite may read every current consent, under the write lock.
    for other in Consent.objects.filter(end_user__in=owners).select_related("revocation"):
        if status_of(other, now).is_sharing and not other.unlisted_since:
            current[_connection(other)].append(other)
    return [
        consent
        for consent in consents
        if not any(_replaces(other, consent) for other in current[_connection(consent)])
    ]


def expiries_of(consents: list[Consent]) -> dict[str, str | None]:
    return {str(consent.pk): rfc3339(consent.expires_at) for consent in consents}


def still_expiring(consents: list[Consent], expiries: dict[str, str | None]) -> list[Consent]:
    """Those that are as they were when their reminder was queued with these `expiries_of`."""
    now = clock.now()
    return without_replaced(
        [
            consent
            for consent in consents
            if status_of(consent, now).is_sharing and rfc3339(consent.expires_at) == expiries[str(consent.pk)]
        ]
    )


def _connection(consent: Consent) -> tuple[str, str, str]:
    return consent.end_user_id, consent.institution_id, consent.institution_name


def _replaces(other: Consent, consent: Consent) -> bool:
    """A newer consent that ends sooner, such as a once-off, takes nothing's place."""
    if not (consent.institution_id and consent.expires_at):
        return False
    began_at, other_began_at = consent.period_started_at, other.period_started_at
    is_newer = began_at is not None and other_began_at is not None and other_began_at > began_at
    return is_newer and (other.expires_at is None or other.expires_at > consent.expires_at)
