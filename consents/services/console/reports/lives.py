"""Each consent's life, retold from the audit table. The copy would not do: it holds only the latest term."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from consents.audit import Action
from consents.audit.record import head
from consents.models import AuditEntry, Channel, Installation
from consents.services.outgoing.publish import ELECTIONS, ENDINGS

BATCH_ROWS = 5000

Progress = Callable[[int, int], None]  # Audit rows read, and how many there are.

_TELLING = (Action.GRANTED, Action.RENEWED, Action.ELECTION_CANCELLED, *ELECTIONS, *ENDINGS)
_SELF_SERVICE: dict[str, str] = {
    Channel.WEB: "revoked_on_dashboard",
    Channel.EMBED: "revoked_in_frame",
    Channel.API: "revoked_by_api",
}


class Row(NamedTuple):
    end_user_id: str
    consent_id: str
    action: str
    at: datetime
    occurred_at: datetime
    channel: str
    details: str


@dataclass
class Term:
    """An unbroken stretch of sharing."""

    opening: Row
    ended_at: datetime | None = None
    ending: str = ""  # The key of the figure that counts it. Blank if we do not know when it ended.

    @property
    def began_at(self) -> datetime:
        return self.opening.occurred_at

    @property
    def was_given(self) -> bool:
        """Rather than renewed after it had expired."""
        return self.opening.action == Action.GRANTED


@dataclass
class Life:
    terms: list[Term] = field(default_factory=list)
    renewals: list[datetime] = field(default_factory=list)
    choices: list[tuple[datetime, bool]] = field(default_factory=list)  # True elects deletion.

    def wanted_deletion_by(self, moment: datetime) -> bool:
        made = [elects for at, elects in self.choices if at < moment]
        return bool(made) and made[-1]

    def add(self, row: Row, first_ran_at: datetime) -> None:
        if row.action == Action.GRANTED:
            self._begin(row)
        elif row.action == Action.RENEWED:
            self.renewals.append(row.occurred_at)
            if not self._is_current():
                self.terms.append(Term(row))
        elif row.action in ENDINGS:
            self._end(row, first_ran_at)
        if row.action == Action.ELECTION_CANCELLED:
            self.choices.append((row.occurred_at, False))
        elif _elects_deletion(row) and not (self.choices and self.choices[-1][1]):
            self.choices.append((row.occurred_at, True))

    def _is_current(self) -> bool:
        return bool(self.terms) and self.terms[-1].ended_at is None

    def _begin(self, row: Row) -> None:
        if self.terms and row.occurred_at <= self.terms[-1].began_at:
            # Nobody agreed again: Fiskil took back its word that the consent had ended.
            self.terms[-1] = Term(self.terms[-1].opening)
        else:
            self.terms.append(Term(row))

    def _end(self, row: Row, first_ran_at: datetime) -> None:
        if not self._is_current():
            self.terms.append(Term(row))
        term = self.terms[-1]
        came_in_ended = term.opening.at == row.at and term.began_at < first_ran_at
        if row.action == Action.EXPIRED:
            term.ended_at, term.ending = row.occurred_at, "expired"
        elif row.action == Action.REVOCATION_REQUESTED:
            term.ended_at = row.occurred_at
            term.ending = _SELF_SERVICE.get(row.channel, "revoked_through_staff")
        elif came_in_ended:
            term.ended_at = term.began_at  # The only moment at which we know that it was current.
        else:
            term.ended_at, term.ending = row.occurred_at, "revoked_elsewhere"


def _elects_deletion(row: Row) -> bool:
    if row.action == Action.REVOCATION_REQUESTED:
        return bool(json.loads(row.details or "{}").get("delete_data"))
    return row.action in ELECTIONS


def by_consumer(progress: Progress) -> Iterator[list[Life]]:
    """The lives of each end user's consents in turn."""
    first_ran_at = Installation.get().first_ran_at
    for _, rows in groupby(_rows(progress), key=lambda row: row.end_user_id):
        lives: dict[str, Life] = defaultdict(Life)
        for row in rows:
            lives[row.consent_id].add(row, first_ran_at)
        yield list(lives.values())


def _rows(progress: Progress) -> Iterator[Row]:
    """Whole batches are fetched, because SQLite cannot save progress while a query is half read."""
    total, read = head()[0], 0
    in_order = AuditEntry.objects.order_by("end_user_id", "at", "seq")
    done_up_to: str | None = ""
    while done_up_to is not None:
        progress(min(read, total), total)
        rest = in_order.filter(end_user_id__gt=done_up_to)
        done_up_to = rest.values_list("end_user_id", flat=True)[BATCH_ROWS:].first()
        batch = rest if done_up_to is None else rest.filter(end_user_id__lte=done_up_to)
        yield from map(Row._make, list(batch.filter(action__in=_TELLING).values_list(*Row._fields)))
        read += BATCH_ROWS
