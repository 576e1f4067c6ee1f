"""Reads the audit rows of the consents that matter to a period, and no others.

Those are the consents that are current now, have an open disposal now, or have ended or changed since the
period began. Any other had ended, and been dealt with, before it.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import datetime
from itertools import groupby
from typing import Any, NamedTuple

from consents.audit import Action
from consents.models import AuditEntry, Consent, Disposal, Standing, in_batches
from consents.services.outgoing.publish import ELECTIONS, ENDINGS

from .periods import Period

BATCH = 500  # Consents.

Progress = Callable[[int, int], None]  # Consents read, and how many there are.

DISPOSAL_ACTIONS = (
    Action.DISPOSAL_OPENED,
    Action.DISPOSAL_REPORTED,
    Action.DISPOSAL_REOPENED,
    Action.DISPOSAL_PUT_ON_HOLD,
    Action.DISPOSAL_TAKEN_OFF_HOLD,
    Action.DISPOSAL_BROUGHT_FORWARD,
    Action.DISPOSAL_CANCELLED,
)
REQUEST_OUTCOMES = (
    Action.REVOCATION_CONFIRMED,
    Action.REVOCATION_CLOSED,
    Action.REVOCATION_SUPERSEDED,
    Action.REVOCATION_REOPENED,
)
_COUNTED = (Action.GRANTED, Action.RENEWED, Action.ELECTION_CANCELLED, *ELECTIONS, *ENDINGS)
_REMINDERS = (Action.EMAIL_SENT, Action.REMINDER_PASSED_ON)
_READ = (*_COUNTED, *_REMINDERS, *REQUEST_OUTCOMES, *DISPOSAL_ACTIONS)
# A consent that was given or renewed is still current, or has one of these rows too.
_LATER_NEWS = (*ENDINGS, *ELECTIONS, Action.DISPOSAL_REPORTED, Action.DISPOSAL_CANCELLED)


class Row(NamedTuple):
    consent_id: str
    end_user_id: str
    arrangement_id: str
    institution: str
    action: str
    at: datetime
    occurred_at: datetime
    actor_kind: str
    actor: str
    channel: str
    revocation: str
    reference: str
    reason: str
    details: str

    @property
    def facts(self) -> dict[str, Any]:
        return dict(json.loads(self.details or "{}"))


def by_consumer(period: Period, progress: Progress) -> Iterator[list[list[Row]]]:
    """For each end user in turn, the rows of each of their consents, oldest first."""
    histories = _histories(_that_matter(period), progress)
    for _, theirs in groupby(histories, key=lambda rows: rows[0].end_user_id):
        yield list(theirs)


def with_disposals(period: Period) -> Iterator[list[Row]]:
    """The rows of each consent that may have had a disposal open in the period."""
    reported = _named_since(period, Action.DISPOSAL_REPORTED, Action.DISPOSAL_CANCELLED)
    return _histories([_with_open_disposals(), reported], lambda read, total: None)


Keys = Iterator[tuple[str, str]]  # An end user's id, and a consent's.


def _that_matter(period: Period) -> list[Keys]:
    # The audit rows come last, so that a consent which ends while this reads is found there.
    return [_current(period), _with_open_disposals(), _named_since(period, *_LATER_NEWS)]


def _current(period: Period) -> Keys:
    current = Consent.objects.filter(standing=Standing.CURRENT)
    given_in_time = current.exclude(created_at__gte=period.end, first_seen_at__gte=period.end)
    for row in in_batches(given_in_time.order_by("quiet_since").values("quiet_since", "id", "end_user")):
        yield row["end_user"], str(row["id"])


def _with_open_disposals() -> Keys:
    for state in Disposal.OPEN_STATES:  # One at a time, as the index has them.
        disposals = Disposal.objects.filter(state=state).order_by("due_at")
        for row in in_batches(disposals.values("due_at", "id", "consent", "consent__end_user")):
            yield row["consent__end_user"], str(row["consent"])


def _named_since(period: Period, *actions: Action) -> Keys:
    for action in actions:
        entries = AuditEntry.objects.filter(action=action, at__gte=period.start).order_by("at")
        for row in in_batches(entries.values("at", "seq", "end_user_id", "consent_id")):
            yield row["end_user_id"], row["consent_id"]


def _histories(sources: list[Keys], progress: Progress) -> Iterator[list[Row]]:
    """Each consent once, sorted by end user in a temporary file, because there can be millions."""
    with closing(sqlite3.connect("")) as file:
        file.execute("CREATE TABLE keys (end_user, consent, PRIMARY KEY (end_user, consent)) WITHOUT ROWID")
        for keys in sources:
            file.executemany("INSERT OR IGNORE INTO keys VALUES (?, ?)", keys)
        [total], read = file.execute("SELECT count(*) FROM keys").fetchone(), 0
        in_order = file.execute("SELECT consent FROM keys ORDER BY end_user, consent")
        while consent_ids := [consent_id for (consent_id,) in in_order.fetchmany(BATCH)]:
            progress(read, total)
            rows = _rows_of(consent_ids)
            yield from (rows[consent_id] for consent_id in consent_ids if consent_id in rows)
            read += len(consent_ids)


def _rows_of(consent_ids: list[str]) -> dict[str, list[Row]]:
    # The first test repeats the index's own condition. Asking for the actions too could choose their index.
    entries = AuditEntry.objects.filter(consent_id__gt="", consent_id__in=consent_ids)
    rows = defaultdict(list)
    for row in map(Row._make, entries.order_by("consent_id", "seq").values_list(*Row._fields)):
        if row.action in _READ:
            rows[row.consent_id].append(row)
    return rows
