"""Everything that can change a consent. `asked_at` is when we asked Fiskil, not when it answered."""

from dataclasses import dataclass
from datetime import datetime

from consents.audit import Actor
from consents.fiskil import WireConsent
from consents.models import StopRequest


@dataclass(frozen=True)
class FirstListed:
    """A row that the copy does not hold yet."""

    row: WireConsent
    first_ran_at: datetime  # What happened before this is history, and nobody is told of it.
    is_end_announced: bool = False


@dataclass(frozen=True)
class Listed:
    row: WireConsent
    asked_at: datetime


@dataclass(frozen=True)
class NotListed:
    """A reply lacks the consent, and none of its unreadable rows could be it."""

    asked_at: datetime


@dataclass(frozen=True)
class EndAnnounced:
    """A signed `consent.revoked` webhook names the consent."""

    published_at: datetime


@dataclass(frozen=True)
class KeysShownRight:
    """A reply lacked the consent, and wrong keys have been ruled out as the cause."""

    asked_at: datetime
    after_our_delete: bool


@dataclass(frozen=True)
class SettledByStaff:
    """Staff have made sure that a consent which Fiskil cannot speak for has ended."""

    by: Actor
    note: str


@dataclass(frozen=True)
class TimePassed:
    pass


@dataclass(frozen=True)
class ExpiryAccepted:
    """Staff have made sure that an expired consent was not renewed, where Fiskil has not shown that."""

    by: Actor


@dataclass(frozen=True)
class StopRequested:
    request: StopRequest
    delete_data: bool


@dataclass(frozen=True)
class DeletionElected:
    by: Actor
    reason: str = ""
    reference: str = ""
    is_ending_unchecked: bool = False  # It has ended in the copy, and Fiskil could not be asked.
    received_at: datetime | None = None  # If that was before now, as with a letter.


@dataclass(frozen=True)
class DeletionCancelled:
    by: Actor
    reason: str = ""
    reference: str = ""


Evidence = (
    FirstListed
    | Listed
    | NotListed
    | EndAnnounced
    | KeysShownRight
    | SettledByStaff
    | TimePassed
    | ExpiryAccepted
    | StopRequested
    | DeletionElected
    | DeletionCancelled
)
