"""The statements that record a collection.

They run hundreds of times a second, and the ORM takes several times as long to build one as the database
takes to run it. Nor can the ORM's upsert add to a count.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db import connection
from django.utils import timezone

_NOTE_DELIVERY = """
    INSERT INTO consents_webhookdelivery (message_id, received_at)
    SELECT %(message_id)s, %(now)s {source}
    ON CONFLICT DO NOTHING"""
_ADD_TO_LOG = """
    INSERT INTO consents_collectionevent
        (consent_id, end_user_id, institution_id, kind, at, recorded_at, named_id, is_waiting)
    SELECT {consent}, %(end_user)s, %(institution)s, %(kind)s, %(last)s, %(now)s, '', false {source}"""
_ADD_TO_SUMMARY = """
    INSERT INTO consents_collection AS held (consent_id, kind, first_at, last_at, count, has_gap)
    SELECT {consent}, %(kind)s, %(first)s, %(last)s, %(count)s, false {source}
    ON CONFLICT (consent_id, kind) DO UPDATE SET
        first_at = CASE WHEN held.first_at < excluded.first_at THEN held.first_at ELSE excluded.first_at END,
        last_at = CASE WHEN held.last_at > excluded.last_at THEN held.last_at ELSE excluded.last_at END,
        count = held.count + excluded.count"""

_GIVEN = {"consent": "%(consent)s", "source": ""}
_FOUND = {"consent": "named.id", "source": "FROM named, delivery"}
_FIND_AND_LOG_ONCE = f"""
    WITH named AS (
        SELECT (array_agg(id))[1] AS id
        FROM consents_consent LEFT JOIN consents_webhookalias ON consent_id = id
        WHERE end_user_id = %(end_user)s
            AND (arrangement_id = %(name)s OR (named_id = %(name)s AND institution_id = %(institution)s))
        HAVING count(*) = 1
    ),
    delivery AS ({_NOTE_DELIVERY.format(source="FROM named")} RETURNING true),
    line AS ({_ADD_TO_LOG.format(**_FOUND)})
    {_ADD_TO_SUMMARY.format(**_FOUND)}"""  # noqa: S608


class Line(NamedTuple):
    """One collection."""

    end_user_id: str
    institution_id: str
    kind: str
    at: datetime

    def values(self) -> dict[str, Any]:
        return {
            "end_user": self.end_user_id,
            "institution": self.institution_id,
            "kind": self.kind,
            "first": self.at,
            "last": self.at,
            "count": 1,
        }


class Held(NamedTuple):
    """As much of a consent as a webhook is matched by."""

    id: UUID
    arrangement_id: str
    alias: str | None
    institution_id: str
    standing: str


def held_by(end_user_id: str) -> list[Held]:
    with connection.cursor() as cursor:
        cursor.execute(
            """SELECT id, arrangement_id, named_id, institution_id, standing
               FROM consents_consent LEFT JOIN consents_webhookalias ON consent_id = id
               WHERE end_user_id = %s""",
            [end_user_id],
        )
        return [Held(UUID(str(consent_id)), *rest) for consent_id, *rest in cursor.fetchall()]


def note_delivery(message_id: str) -> bool:
    """False if it is a repeat."""
    return _write(_NOTE_DELIVERY.format(**_GIVEN), {"message_id": message_id}) == 1


def log(consent_id: UUID, line: Line) -> None:
    add_to_summary(consent_id, line.kind, [line.at])
    _write(_ADD_TO_LOG.format(**_GIVEN), line.values() | {"consent": consent_id.hex})


def find_and_log_once(message_id: str, name: str, line: Line) -> bool:
    """The usual case in one trip to the database. SQLite cannot chain writes like this.

    False, with nothing written, for a repeat or unless exactly one of the person's consents has this name.
    """
    return _write(_FIND_AND_LOG_ONCE, line.values() | {"message_id": message_id, "name": name}) == 1


def add_to_summary(consent_id: UUID, kind: str, moments: Sequence[datetime]) -> None:
    values = {"consent": consent_id.hex, "kind": kind, "first": min(moments), "last": max(moments)}
    _write(_ADD_TO_SUMMARY.format(**_GIVEN), values | {"count": len(moments)})


def _write(sql: str, values: dict[str, Any]) -> int:
    stored = {name: _as_stored(value) for name, value in (values | {"now": timezone.now()}).items()}
    with connection.cursor() as cursor:
        cursor.execute(sql, stored)
        return int(cursor.rowcount)


def _as_stored(value: Any) -> Any:
    return connection.ops.adapt_datetimefield_value(value) if isinstance(value, datetime) else value
