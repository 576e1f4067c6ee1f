from datetime import date, datetime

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

    last_asked_at: datetime  # Later than `requested_at` if it was repeated.
    covers_until: datetime  # It stops any term that began by then.
    shown_ended_at: datetime | None = None  # When Fiskil, asked since, agreed that the consent had ended.
    is_settled: bool = False  # Fiskil agreed late enough that its list cannot have been lagging.
