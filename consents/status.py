"""The one function that gives a consent's status, and the same rule as a query."""

import re
from datetime import date, datetime, time, timedelta

from django.db.models import Q, TextChoices
from django.utils import timezone

from .models import Consent, Standing

WARNING_DAYS = 30
# Fiskil's clock may end a consent a moment before ours does; that is expiry, not revocation.
CLOCK_SKEW = timedelta(seconds=5)

_REVOKED = re.compile(r"revo[kc]|withdr[ae]w|cancel", re.IGNORECASE)
_EXPIRED = re.compile(r"expir", re.IGNORECASE)


class Status(TextChoices):
    ACTIVE = "active"
    EXPIRING = "expiring"
    REVOKING = "revoking"
    REVOKED = "revoked"
    EXPIRED = "expired"

    @property
    def is_sharing(self) -> bool:
        return self in (Status.ACTIVE, Status.EXPIRING)

    @property
    def has_ended(self) -> bool:
        return self in (Status.REVOKED, Status.EXPIRED)


def status_of(consent: Consent, now: datetime) -> Status:
    if consent.revocation:
        return Status.REVOKING if consent.revocation.is_open else Status.REVOKED
    if not consent.active or (consent.expires_at and consent.expires_at <= now):
        return Status.REVOKED if _was_revoked(consent) else Status.EXPIRED
    if consent.expires_at and days_until(consent.expires_at, now) <= WARNING_DAYS:
        return Status.EXPIRING
    return Status.ACTIVE


def _was_revoked(consent: Consent) -> bool:
    says_expired = bool(_EXPIRED.search(consent.termination_reason))
    says_revoked = bool(_REVOKED.search(consent.termination_reason))
    if says_revoked and not says_expired:
        return True
    if consent.expires_at is None:
        # With no expiry to compare against, a revocation is the likelier end of an ongoing consent.
        says_only_expired = says_expired and not says_revoked
        return not consent.is_once_off and not says_only_expired
    return consent.inactive_seen_at is not None and consent.inactive_seen_at < consent.expires_at - CLOCK_SKEW


def standing_of(consent: Consent, now: datetime) -> Standing:
    status = status_of(consent, now)
    return Standing.CURRENT if status.is_sharing else Standing(status.value)


def ending_of(consent: Consent, now: datetime) -> tuple[datetime | None, bool]:
    """When sharing ended, and whether that is exact rather than "on or before"."""
    status = status_of(consent, now)
    if not status.has_ended:
        return None, True
    if consent.revocation:
        return consent.revocation.requested_at, True
    if status == Status.EXPIRED and consent.expires_at:
        return consent.expires_at, True
    ended_by = [moment for moment in (consent.inactive_seen_at, consent.expires_at) if moment]
    return min(ended_by, default=now), False


def days_until(moment: datetime, now: datetime) -> int:
    zone = timezone.get_default_timezone()
    return (moment.astimezone(zone).date() - now.astimezone(zone).date()).days


def start_of(day: date) -> datetime:
    return timezone.make_aware(datetime.combine(day, time.min))


def sharing(now: datetime) -> Q:
    """Selects the consents whose status `is_sharing`."""
    return Q(standing=Standing.CURRENT) & ~Q(expires_at__lte=now)


def having(status: Status, now: datetime) -> Q:
    """Selects the consents for which `status_of` gives `status`."""
    current = Q(standing=Standing.CURRENT)
    warning_ends = start_of(timezone.localdate(now) + timedelta(days=WARNING_DAYS + 1))
    match status:
        case Status.ACTIVE:
            return current & (Q(expires_at__gte=warning_ends) | Q(expires_at=None))
        case Status.EXPIRING:
            return current & Q(expires_at__gt=now, expires_at__lt=warning_ends)
        case Status.EXPIRED:
            return Q(standing=Standing.EXPIRED) | (current & Q(expires_at__lte=now))
    return Q(standing=status.value)
