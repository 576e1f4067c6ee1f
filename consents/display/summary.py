"""What every page and email says about a consent."""

from datetime import datetime, timedelta

from django.conf import settings

from consents.models import Consent
from consents.status import WARNING_DAYS, Status, days_until, ending_of, status_of

from . import data_language, sectors, standing, wording

_MOST_URGENT_FIRST = [Status.REVOKING, Status.EXPIRING, Status.ACTIVE]
_UNUSED_FOR = timedelta(days=14)


class Summary:
    def __init__(self, consent: Consent, now: datetime) -> None:
        self.consent = consent
        self.now = now
        self.id = str(consent.pk)
        self.logo = consent.institution_logo
        self.status = status_of(consent, now)
        self.ended_at, self.end_is_exact = ending_of(consent, now) if self.status.has_ended else (None, True)
        ends_at = consent.expires_at if self.status.is_sharing else None
        self.days_left = days_until(ends_at, now) if ends_at else None
        self.clusters = data_language.clusters(consent.permissions)

    @property
    def institution(self) -> str:
        return wording.institution(self.consent)

    @property
    def app_name(self) -> str:
        return wording.app(self.consent.app_name)

    @property
    def initials(self) -> str:
        return wording.initials(self.institution)

    @property
    def is_in_doubt(self) -> bool:
        return self.consent.unlisted_since is not None and not self.status.has_ended

    @property
    def needs_warning(self) -> bool:
        """Whether the page must say that the status may be wrong."""
        return self.is_in_doubt or self.consent.has_unanswered_request or self.consent.disputed_at is not None

    @property
    def sector(self) -> str:
        return sectors.name(self.consent.institution_type)

    @property
    def badge(self) -> str:
        return standing.badge(self.status, self.days_left)

    @property
    def key_date(self) -> tuple[str, datetime | None]:
        """The date that says where it stands, and what kind of date that is."""
        if self.ended_at:
            return self.status.value if self.end_is_exact else f"{self.status.value} by", self.ended_at
        if self.consent.revocation:
            return "asked", self.consent.revocation.received_at
        return "until", self.consent.expires_at

    @property
    def timing(self) -> str:
        return standing.timing(*self.key_date)

    @property
    def period(self) -> str:
        return standing.period(self.consent.is_once_off, self.consent.period)

    @property
    def percent_used(self) -> str:
        start, end = self.consent.period_started_at, self.consent.expires_at
        if not (self.status.is_sharing and start and end and start < end):
            return ""
        return str(max(0, round(100 * (self.now - start) / (end - start))))

    @property
    def unused_since(self) -> datetime | None:
        """Its last use, if it is meant to be in use and that was long ago. Fiskil does not say why."""
        used_at = self.consent.last_accessed
        if used_at is None or not self.status.is_sharing or self.consent.is_once_off:
            return None
        return used_at if self.now - used_at > _UNUSED_FOR else None

    @property
    def can_renew(self) -> bool:
        """Renewal is offered once the consent shows as expiring, or from its first reminder if sooner."""
        if self.days_left is None:
            return False
        is_due = self.days_left <= max([WARNING_DAYS, *settings.REMINDER_DAYS])
        return is_due and not self.consent.is_once_off

    @property
    def what_happens_to_data(self) -> str:
        return standing.what_happens_to_data(self.app_name, self.consent.deletes_data, settings.DISPOSAL_DAYS)

    @property
    def order(self) -> tuple[int, float, str]:
        """What needs attention first, then by soonest expiry; ended ones last, the latest first."""
        if self.ended_at:
            return len(_MOST_URGENT_FIRST), -self.ended_at.timestamp(), self.id
        expiry = self.consent.expires_at.timestamp() if self.consent.expires_at else float("inf")
        return _MOST_URGENT_FIRST.index(self.status), expiry, self.id
