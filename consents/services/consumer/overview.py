"""One person's consents, as the copy has them."""

import hashlib
from datetime import datetime, timedelta
from functools import cached_property

from django.conf import settings

from consents import clock
from consents.display.summary import Summary
from consents.display.your_data import YourData
from consents.fiskil import WireConsent
from consents.models import Consent, EndUser
from consents.models.revocation import load_revocations
from consents.services.local_copy import refresh
from consents.status import Status

from . import history, lookalikes

# The 90-day clock needs the day of a visit, not a write for every page.
VISIT_RESOLUTION = timedelta(minutes=10)
RECENTLY = timedelta(days=30)


class Overview:
    def __init__(self, end_user_ids: list[str]) -> None:
        now = clock.now()
        self.end_users = list(EndUser.objects.filter(pk__in=end_user_ids))
        consents = list(Consent.objects.filter(end_user__in=end_user_ids))
        load_revocations(consents)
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
    def sharing(self) -> list[Summary]:
        return [summary for summary in self.current if summary.status.is_sharing]

    @cached_property
    def recently_expired(self) -> list[Summary]:
        """For each institution that they no longer share from, its last consent, if that lately ran out."""
        latest: dict[str, Summary] = {}
        for summary in self.summaries:  # Current ones come first, then ended ones from the latest.
            latest.setdefault(summary.consent.institution_id or summary.institution, summary)
        return [summary for summary in latest.values() if _ran_out_lately(summary)]

    @property
    def fingerprint(self) -> str:
        """Changes when any card would read differently."""
        cards = [
            (
                each.id,
                each.status.value,
                each.days_left if each.status == Status.EXPIRING else None,
                each.key_date,
                each.consent.institution_name,
                each.consent.institution_type,
                each.logo,
                each.consent.permissions,
                each.consent.deletes_data,
                each.can_renew,
                each.unused_since,
                each.is_in_doubt,
                each.needs_warning,
                self.distinctions.get(each.id),
            )
            for each in self.summaries
        ]
        expired = [each.id for each in self.recently_expired]
        return _digest(cards, expired, self.app_name, self.unreadable, self.is_complete)

    def fingerprint_of(self, page: str) -> str:
        """Changes when that page would read differently: "current", "past", or a consent's id in hex.

        It starts with the page, so that a check can tell which page it was sent from.
        """
        if page in ("current", "past"):
            # An empty tab says whether the check failed.
            more: object = self.check_failed and not (self.past if page == "past" else self.current)
        else:
            more = [_details(each) for each in self.summaries if each.consent.pk.hex == page]
        return f"{page}_{_digest(self.fingerprint, more)}"


def _ran_out_lately(summary: Summary) -> bool:
    if summary.status != Status.EXPIRED or summary.ended_at is None:
        return False
    was_stopped = summary.consent.held_request is not None
    return summary.now - summary.ended_at <= RECENTLY and not was_stopped and not summary.needs_warning


def _details(summary: Summary) -> list[object]:
    """What a consent's own page shows, beyond its card."""
    consent, your_data = summary.consent, YourData(summary)
    return [
        [getattr(consent, name) for name in WireConsent.model_fields],
        (your_data.report, your_data.plan, your_data.choice),
        list(consent.collections.order_by("kind").values_list()),
        history.for_consumer(consent),
    ]


def _digest(*shown: object) -> str:
    return hashlib.sha256(repr(shown).encode()).hexdigest()[:16]


def note_visit(end_users: list[EndUser]) -> None:
    """The consumer has seen the dashboard, which restarts the 90-day notice's clock."""
    now = clock.now()
    for each in end_users:
        if not each.last_visit_at or now - each.last_visit_at > VISIT_RESOLUTION:
            EndUser.objects.filter(pk=each.pk).update(last_visit_at=now)
