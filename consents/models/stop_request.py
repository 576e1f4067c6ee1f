from datetime import date, datetime, time

from django.utils import timezone
from pydantic import BaseModel


class StopRequest(BaseModel, frozen=True):
    """A request to stop. It becomes a revocation at once, or is held on a consent that seems ended."""

    reference: str
    actor_kind: str
    actor: str
    channel: str
    client_address: str
    received_at: datetime
    requested_at: datetime
    due_on: date | None
    staff_reference: str
    note: str
    by_staff_link: bool = False

    last_asked_at: datetime  # Later than `requested_at` if it was repeated.
    covers_until: datetime  # It stops any term that began by then.
    shown_ended_at: datetime | None = None  # When Fiskil, asked since, agreed that the consent had ended.
    is_settled: bool = False  # Fiskil agreed late enough that its list cannot have been lagging.

    @property
    def in_effect_from(self) -> datetime:
        """In law a consent ends two business days after the request is received, even if nobody has acted."""
        if self.due_on is None:
            return self.requested_at
        return min(self.requested_at, timezone.make_aware(datetime.combine(self.due_on, time(23, 59, 59))))
