"""What every page and email says about a consent."""

from datetime import datetime, timedelta

from django.conf import settings

from consents.models import Consent
from consents.status import WARNING_DAYS, Status, days_until, ending_of, status_of

from . import data_language, wording

_MOST_URGENT_FIRST = [Status.REVOKING, Status.EXPIRING, Status.ACTIVE]
_UNUSED_FOR = timedelta(days=14)


class Summary:
    def __init__(self, consent: Consent, now: datetime) -> None:
        self.consent = consent
        self.now = now
        self.id = str(consent.pk)
        self.institution = consent.institution
        self.logo = consent.institution_logo
        self.status = status_of(consent, now)
        self.ended_at, self.end_is_exact = ending_of(consent, now) if self.status.has_ended else (None, True)
        ends_at = consent.expires_at if self.status.is_sharing else None
        self.days_left = days_until(ends_at, now) if ends_at else None
        self.clusters = data_language.clusters(consent.permissions)
        self.badge = self._badge()
        self.timing = self._timing()

    @property
    def app_name(self) -> str:
        return settings.APP_NAME or self.consent.app_name or "this app"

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
        return wording.readable(self.consent.institution_type.lower())

    def _badge(self) -> str:
        days = self.days_left
        if self.status != Status.EXPIRING or days is None:
            return str(self.status.label)
        return {0: "Expires today", 1: "Expires tomorrow"}.get(days, f"Expires in {days} days")

    def _timing(self) -> str:
        if self.ended_at:
            on = "on" if self.end_is_exact else "on or before"
            return f"{self.status.label} {on} {wording.day(self.ended_at)}"
        if self.consent.revocation:
            return f"Asked to stop on {wording.day(self.consent.revocation.received_at)}"
        if self.consent.expires_at:
            return f"Sharing until {wording.day(self.consent.expires_at)}"
        return "No expiry date given"

    @property
    def period(self) -> str:
        if self.consent.is_once_off:
            return "Once-off"
        return f"Ongoing, for {wording.period(self.consent.period)}" if self.consent.period else "Not given"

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
        your_data = "deleted" if self.consent.deletes_data else "deleted or de-identified"
        when = wording.disposal_time(settings.DISPOSAL_DAYS)
        counted_from = " of sharing ending" if settings.DISPOSAL_DAYS else ""
        return f"Data already collected is to be {your_data} {when}{counted_from}."

    @property
    def receipt(self) -> list[tuple[str, str | list[str]]]:
        """The lines of an email."""
        consent, revocation = self.consent, self.consent.revocation
        lines = {
            "Status": self.timing,
            "Shared with": self.app_name,
            "Purpose": settings.PURPOSE,
            "Data": [cluster.name for cluster in self.clusters],
            "Consent given": wording.day(consent.created_at) if consent.created_at else "",
            "Sharing period": self.period,
            "Reference": revocation.reference if revocation else "",
            "Your data": self.what_happens_to_data if self.status.has_ended else "",
        }
        return [
            (label, value if isinstance(value, list) else str(value))
            for label, value in lines.items()
            if value
        ]

    @property
    def order(self) -> tuple[int, float, str]:
        """What needs attention first, then by soonest expiry; ended ones last, the latest first."""
        if self.ended_at:
            return len(_MOST_URGENT_FIRST), -self.ended_at.timestamp(), self.id
        expiry = self.consent.expires_at.timestamp() if self.consent.expires_at else float("inf")
        return _MOST_URGENT_FIRST.index(self.status), expiry, self.id
