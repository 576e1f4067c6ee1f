"""One person's consents, as the copy has them."""

import hashlib
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import prefetch_related_objects
from django.utils import timezone

from consents.display.summary import Summary
from consents.models import Consent, EndUser
from consents.services.local_copy import refresh

from . import lookalikes

# The 90-day clock needs the day of a visit, not a write for every page.
VISIT_RESOLUTION = timedelta(minutes=10)

# Reading only these makes the list page quicker. Any other field loads when it is first used.
_ON_A_CARD = (
    "id",
    "arrangement_id",
    "account_ids",
    "app_name",
    "app_logo",
    "institution_id",
    "institution_name",
    "institution_logo",
    "institution_type",
    "permissions",
    "active",
    "termination_reason",
    "revocation_id",
    "inactive_seen_at",
    "unlisted_since",
    "disputed_at",
    "held_request_json",
    "deletion_elected_at",
    "standing",
    "created_at",
    "last_consent",
    "duration",
    "expires_at",
)


class Overview:
    def __init__(self, end_user_ids: list[str], *, in_full: bool = False) -> None:
        now = timezone.now()
        self.end_users = list(EndUser.objects.filter(pk__in=end_user_ids))
        theirs = Consent.objects.filter(end_user__in=end_user_ids)
        consents = list(theirs if in_full else theirs.only(*_ON_A_CARD))
        prefetch_related_objects([consent for consent in consents if consent.revocation_id], "revocation")
        self.summaries = sorted(
            (Summary(consent, now) for consent in consents), key=lambda summary: summary.order
        )
        self.current = [summary for summary in self.summaries if not summary.status.has_ended]
        self.past = [summary for summary in self.summaries if summary.status.has_ended]
        self.distinctions = lookalikes.distinctions(self.summaries)
        checks = [end_user.checked_at for end_user in self.end_users if end_user.checked_at]
        self.is_complete = len(checks) == len(end_user_ids)
        self.checked_at: datetime | None = min(checks, default=None)
        self.check_failed = not self.is_complete or any(end_user.check_failed for end_user in self.end_users)
        self.is_stale = self.check_failed or not all(map(refresh.is_recent, checks))
        self.unreadable = sum(end_user.unreadable_rows for end_user in self.end_users)

    @property
    def app_name(self) -> str:
        return settings.APP_NAME or next(filter(None, (each.consent.app_name for each in self.summaries)), "")

    @property
    def app_logo(self) -> str:
        return next(filter(None, (each.consent.app_logo for each in self.summaries)), "")

    @property
    def fingerprint(self) -> str:
        """Changes when the list would read differently."""
        shown = [
            (
                each.id,
                each.badge,
                each.timing,
                each.institution,
                each.consent.permissions,
                each.is_in_doubt,
                each.needs_warning,
                self.distinctions.get(each.id),
            )
            for each in self.summaries
        ]
        return hashlib.sha256(repr((shown, self.unreadable, self.is_complete)).encode()).hexdigest()[:16]


def note_visit(end_users: list[EndUser]) -> None:
    """The consumer has seen the dashboard, which restarts the 90-day notice's clock."""
    now = timezone.now()
    for each in end_users:
        if not each.last_visit_at or now - each.last_visit_at > VISIT_RESOLUTION:
            EndUser.objects.filter(pk=each.pk).update(last_visit_at=now)
