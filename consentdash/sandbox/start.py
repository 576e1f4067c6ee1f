"""How the sandbox is when it starts, and the way back to that."""

import sqlite3
from contextlib import closing

from django.conf import settings
from django.db import connection

from consents.models import Role, Staff
from consents.services.worker import registry

from . import event_log, mailbox


def staff_email(role: str) -> str:
    return f"{role}@pretend-pocket.example"


def prepare() -> None:
    for role in Role:
        Staff(email=staff_email(role), role=role).save()
    registry.schedule_periodic()
    with closing(_copy()) as copy:
        connection.connection.backup(copy)


def go_back() -> None:
    """SQLite replaces the whole database in one transaction, so the other processes need not stop."""
    connection.ensure_connection()
    with closing(_copy()) as copy:
        copy.backup(connection.connection)
    for path in [*mailbox.files(), event_log.path()]:
        path.unlink(missing_ok=True)


def _copy() -> sqlite3.Connection:
    return sqlite3.connect(settings.DATA_DIR / "start.sqlite3")
