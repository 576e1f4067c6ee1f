"""When each consent was shared, retold from its audit rows. The copy holds only the latest term."""

from dataclasses import dataclass
from datetime import datetime

from django.conf import settings

from consents.audit import Action
from consents.models import Channel
from consents.services.outgoing.publish import ELECTIONS, ENDINGS

from .source import Row

_SELF_SERVICE: dict[str, str] = {
    Channel.WEB: "revoked_on_dashboard",
    Channel.EMBED: "revoked_in_frame",
    Channel.API: "revoked_by_api",
}


@dataclass
class SharingPeriod:
    """Unbroken sharing, through any number of renewals."""

    opening: Row
    closing: Row | None = None
    is_end_undated: bool = False  # It was already revoked when we first saw it, perhaps years before.

    @property
    def began_at(self) -> datetime:
        return self.opening.occurred_at

    @property
    def was_given(self) -> bool:
        """Rather than renewed after it had expired."""
        return self.opening.action == Action.GRANTED

    @property
    def shared_until(self) -> datetime | None:
        if self.closing is None:
            return None
        if self.is_end_undated:
            return self.began_at  # The only moment at which we know that it was current.
        # A letter stops nothing until it is entered.
        is_request = self.closing.action == Action.REVOCATION_REQUESTED
        return self.closing.at if is_request else self.closing.occurred_at

    @property
    def ending(self) -> str:
        """The key of the figure that counts it. Blank if there is none."""
        if self.closing is None or self.is_end_undated:
            return ""
        if self.closing.action == Action.REVOCATION_REQUESTED:
            return _SELF_SERVICE.get(self.closing.channel, "revoked_through_staff")
        return "expired" if self.closing.action == Action.EXPIRED else "revoked_elsewhere"


class Timeline:
    def __init__(self, rows: list[Row], first_ran_at: datetime) -> None:
        self.first_ran_at = first_ran_at
        self.sharing_periods: list[SharingPeriod] = []
        self.renewals: list[datetime] = []
        self.choices: list[tuple[datetime, bool]] = []  # True elects deletion.
        for row in rows:
            self._add_sharing(row)
            self._add_choice(row)

    def wanted_deletion_by(self, moment: datetime) -> bool:
        made = [elects for at, elects in self.choices if at < moment]
        return bool(made) and made[-1]

    def _add_sharing(self, row: Row) -> None:
        if row.action == Action.RENEWED:
            self.renewals.append(row.occurred_at)
        if row.action in ENDINGS:
            self._end(row)
        elif row.action not in (Action.GRANTED, Action.RENEWED):
            return
        elif self._takes_ending_back(row):
            self.sharing_periods[-1] = SharingPeriod(self.sharing_periods[-1].opening)
        elif not self.sharing_periods or self.sharing_periods[-1].closing:
            self.sharing_periods.append(SharingPeriod(row))

    def _may_end_again(self) -> bool:
        """Fiskil's word or the clock can be a mistake. A person's request to stop cannot."""
        closing = self.sharing_periods[-1].closing if self.sharing_periods else None
        return bool(self.sharing_periods) and not (closing and closing.action == Action.REVOCATION_REQUESTED)

    def _takes_ending_back(self, row: Row) -> bool:
        if not self._may_end_again():
            return False
        # Rows from earlier releases lack the mark, but are dated by an agreement that we already knew of.
        last_agreed_at = max([self.sharing_periods[-1].began_at, *self.renewals])
        is_old_agreement = row.action == Action.GRANTED and row.occurred_at <= last_agreed_at
        return is_old_agreement or "ending_was_mistaken" in row.facts

    def _end(self, row: Row) -> None:
        """A second ending in a row replaces the first: it shows that sharing had gone on."""
        opening = self.sharing_periods.pop().opening if self._may_end_again() else row
        came_in_ended = opening.at == row.at and opening.occurred_at < self.first_ran_at and not self.renewals
        is_end_undated = came_in_ended and row.action == Action.REVOKED_ELSEWHERE
        self.sharing_periods.append(SharingPeriod(opening, row, is_end_undated))

    def _add_choice(self, row: Row) -> None:
        if row.action == Action.ELECTION_CANCELLED:
            self.choices.append((row.occurred_at, False))
        elif elects_deletion(row) and not (self.choices and self.choices[-1][1]):
            self.choices.append((row.occurred_at, True))


def elects_deletion(row: Row) -> bool:
    if row.action != Action.REVOCATION_REQUESTED:
        return row.action in ELECTIONS
    # Earlier releases wrote only `delete_data`, which is also true under a policy of deleting.
    facts = row.facts
    return bool(facts.get("elected", facts.get("delete_data") and not settings.ALWAYS_DELETES))
