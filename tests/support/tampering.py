from contextlib import contextmanager

from django.db import connection

from consents.audit import triggers


def drop_triggers():
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("DROP TRIGGER IF EXISTS consents_audit_no_change ON consents_audit")
        else:
            for name in ("update", "delete", "replace"):
                cursor.execute(f"DROP TRIGGER IF EXISTS consents_audit_no_{name}")


@contextmanager
def without_triggers():
    drop_triggers()
    yield
    triggers.install(connection)


@contextmanager
def audit_table_missing():
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE consents_audit RENAME TO elsewhere")
        yield
        cursor.execute("ALTER TABLE elsewhere RENAME TO consents_audit")
