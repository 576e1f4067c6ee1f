"""A stored time in the future was written under a wrong clock, and is taken to be now."""

from datetime import datetime

from consents import clock
from consents.models import Consent, Standing
from consents.services.outgoing.mail_schedule import REMIND_TOGETHER

_OF_A_CONSENT = (
    "changed_at",
    "inactive_seen_at",
    "unlisted_since",
    "deletion_elected_at",
    "election_recorded_at",
    "quiet_since",
    "first_seen_at",
    "missed_at",
    "end_announced_at",
    "disputed_at",
)
_OF_A_REVOCATION = ("received_at", "requested_at", "sent_at", "settled_at")
_OF_A_HELD_REQUEST = ("received_at", "requested_at", "last_asked_at", "shown_ended_at")


def pull_back(consent: Consent, now: datetime) -> None:
    has_ended = consent.standing in (Standing.REVOKED, Standing.EXPIRED)
    if has_ended and clock.is_in_the_future(consent.changed_at, now):
        consent.disputed_at = now  # That clock may also have made a live row look expired, so we ask again.
    vars(consent).update(_corrections(consent, _OF_A_CONSENT, now))
    if clock.is_in_the_future(consent.reminded_at, now + REMIND_TOGETHER):
        consent.reminded_at = now
    # A request still covers the term that we hold, which is dated by Fiskil's clock.
    reach = max(now, consent.period_started_at or now)
    if revocation := consent.revocation:
        corrections = _corrections(revocation, _OF_A_REVOCATION, now)
        vars(revocation).update(corrections | _corrections(revocation, ("covers_until",), reach))
    if request := consent.held_request:
        corrections = _corrections(request, _OF_A_HELD_REQUEST, now)
        if corrections := corrections | _corrections(request, ("covers_until",), reach):
            consent.held_request = request.model_copy(update=corrections)


def _corrections(record: object, names: tuple[str, ...], now: datetime) -> dict[str, datetime]:
    return {name: now for name in names if clock.is_in_the_future(getattr(record, name), now)}
