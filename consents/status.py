"""The one function that gives a consent's status, and the same rule as a query."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import reduce
from operator import or_

from django.db.models import Q, TextChoices
from django.utils import timezone

from .models import Consent, Standing

WARNING_DAYS = 30
# Fiskil's clock may end a consent a moment before ours does; that is expiry, not revocation.
CLOCK_SKEW = timedelta(seconds=5)

_EARLIEST = datetime.min.replace(tzinfo=UTC)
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


@dataclass(frozen=True)
class Span:
    """The consents of one standing that expire from `start` until just before `end`.

    A span with no end also holds those that never expire. They get their own filter, so both use the index.
    """

    standing: Standing
    start: datetime = _EARLIEST
    end: datetime | None = None

    @property
    def dated(self) -> Q:
        since_start = Q(standing=self.standing, expires_at__gte=self.start)
        return since_start & Q(expires_at__lt=self.end) if self.end else since_start

    @property
    def undated(self) -> Q:
        return Q(standing=self.standing, expires_at=None)

    def within(self, start: datetime, end: datetime | None = None) -> "Span":
        return Span(self.standing, max(self.start, start), min(filter(None, [self.end, end]), default=None))


def sharing_span(now: datetime) -> Span:
    """The consents that `sharing` selects."""
    return Span(Standing.CURRENT, start=now + timedelta.resolution)


def spans_of(status: Status, now: datetime) -> list[Span]:
    """The consents for which `status_of` gives `status`."""
    after_now = sharing_span(now).start
    warning_ends = start_of(timezone.localdate(now) + timedelta(days=WARNING_DAYS + 1))
    match status:
        case Status.ACTIVE:
            return [Span(Standing.CURRENT, start=warning_ends)]
        case Status.EXPIRING:
            return [Span(Standing.CURRENT, start=after_now, end=warning_ends)]
        case Status.EXPIRED:
            return [Span(Standing.EXPIRED), Span(Standing.CURRENT, end=after_now)]
    return [Span(Standing(status.value))]


def stretches_of(spans: list[Span]) -> list[Q]:
    """Filters that between them select each consent of the spans once."""
    return [span.dated for span in spans] + [span.undated for span in spans if span.end is None]


def having(status: Status, now: datetime) -> Q:
    """Selects the consents for which `status_of` gives `status`."""
    return reduce(or_, stretches_of(spans_of(status, now)))
