"""A program that fills the database with plain SQL, quicker than `sync` would. Its hashes do not chain."""

import random
import sys
import uuid
from datetime import timedelta
from itertools import islice

from django.db import connection, transaction
from django.utils import timezone

from consentdash.cli import configure

configure()

from consents.models import AuditEntry, Consent, EndUser, NameWord, Revocation, statistics  # noqa: E402

NOW = timezone.now()
dice = random.Random(1)


def insert(model, rows):
    """Each row is the fields that differ from the model's defaults; every row names the same ones."""
    fields, blank, rows = model._meta.concrete_fields, model(), iter(rows)
    database = transaction.get_connection()
    defaults = [field.get_db_prep_save(getattr(blank, field.attname), database) for field in fields]
    columns, marks = ",".join(field.column for field in fields), ",".join(["%s"] * len(fields))
    sql = f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({marks})"  # noqa: S608

    def values(row):
        return [
            field.get_db_prep_save(row[field.attname], database) if field.attname in row else default
            for field, default in zip(fields, defaults, strict=True)
        ]

    while batch := list(islice(rows, 5000)):
        with connection.cursor() as cursor:
            cursor.executemany(sql, [values(row) for row in batch])


def end_user(number):
    return {
        "id": f"filler{number}",
        "public_id": uuid.uuid4(),
        "email": f"filler{number}@example.com",
        "name": " ".join(name_of(number)),
    }


def name_of(number):
    """One of 500 given names, and one of 20,011 family names."""
    return f"given{number % 500}x", f"family{number % 20_011}x"


def name_words(people):
    # Negative keys leave the table's own sequence free for the names that the benchmark's searches add.
    for number in people:
        for place, word in enumerate(name_of(number), 1):
            yield {"id": -2 * number - place, "end_user_id": f"filler{number}", "word": word}


def consent(number):
    standing = "revoked" if number % 10 == 0 else dice.choices(["current", "expired"], [7, 2])[0]
    expires_at = NOW + timedelta(days=dice.uniform(1, 365) * (-1 if standing == "expired" else 1))
    return {
        "id": uuid.UUID(int=number),
        "end_user_id": f"filler{number // 2}",
        "arrangement_id": str(uuid.uuid4()),
        "institution_name": f"Bank {number % 100}",
        "active": standing == "current",
        "standing": standing,
        "expires_at": expires_at,
        "changed_at": NOW,
        "quiet_since": NOW,
        "revocation_id": f"CD-{number}" if standing == "revoked" else None,
    }


def revocation(number):
    facts = {
        "reference": f"CD-{number}",
        "consent_id": uuid.UUID(int=number),
        "state": "confirmed",
        "channel": "web",
    }
    return facts | {"received_at": NOW, "requested_at": NOW, "delete_data": False}


def audit_row(number, count):
    at = NOW - timedelta(days=100) * (1 - number / count)
    action, outcome, actor = dice.choices(
        [
            ("consent.granted", "ok", "fiskil"),
            ("email.sent", "ok", "consentdash"),
            ("customer.viewed", "ok", f"staff{number % 5}@example.com"),
            ("revocation.requested", "pending", f"staff{number % 5}@example.com"),
            ("revocation.failed", "failed", "consentdash"),
        ],
        [45, 35, 10, 8, 2],
    )[0]
    facts = {
        "seq": number + 1,
        "at": at,
        "occurred_at": at,
        "action": action,
        "outcome": outcome,
        "actor": actor,
    }
    return facts | {
        "end_user_id": f"filler{number // 2}",
        "reference": f"T-{number}" if number % 20 == 0 else "",
        "hash_version": 1,
        "hash": "f" * 64,
        "previous_hash": "f" * 64,
    }


count = int(sys.argv[1])
if connection.vendor == "sqlite":
    connection.cursor().execute("PRAGMA cache_size = -2000000")
with transaction.atomic():
    people = range(count // 2)
    insert(EndUser, map(end_user, people))
    insert(NameWord, name_words(people))
    insert(Consent, map(consent, range(count)))
    insert(Revocation, map(revocation, range(0, count, 10)))
    insert(AuditEntry, (audit_row(number, count) for number in range(count)))
# As autovacuum or the worker would have, over the time that the rows took to arrive.
if connection.vendor == "postgresql":
    connection.cursor().execute("VACUUM ANALYZE")
statistics.analyze(connection)
