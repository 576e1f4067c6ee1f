"""What staff may enter for a request, one at a time or from a file."""

from datetime import datetime, time, timedelta

from django.utils import timezone

from consents.models import Channel, Consent

MAX_REFERENCE_LENGTH = 200
OLDEST_REQUEST = timedelta(days=6 * 365)
CLOCK_MARGIN = timedelta(minutes=5)  # Fiskil's clock, ours and the one that dated the request can differ.

_SELF_SERVICE = (Channel.WEB, Channel.EMBED, Channel.API)
CHANNELS = [choice for choice in Channel.choices if choice[0] not in _SELF_SERVICE]


def was_agreed_since(consent: Consent, received_at: datetime) -> bool:
    """Whether the person agreed to its latest term after the request, which is then not about that term."""
    return is_after(consent.period_started_at, received_at)


def is_after(moment: datetime | None, received_at: datetime) -> bool:
    """A request that is dated by its day alone could have come at any time of that day."""
    is_only_a_day = timezone.localtime(received_at).time() == time.min
    latest = received_at + (timedelta(days=1) if is_only_a_day else CLOCK_MARGIN)
    return moment is not None and moment > latest
