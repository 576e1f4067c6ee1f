"""What staff may enter for a request, one at a time or from a file."""

from datetime import timedelta

from consents.models import Channel

MAX_REFERENCE_LENGTH = 200
OLDEST_REQUEST = timedelta(days=6 * 365)

_SELF_SERVICE = (Channel.WEB, Channel.EMBED, Channel.API)
CHANNELS = [choice for choice in Channel.choices if choice[0] not in _SELF_SERVICE]
