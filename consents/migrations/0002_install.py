"""What models cannot express. A migration that rebuilds the audit table must restore its triggers."""

from django.apps.registry import Apps
from django.core.management import call_command
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from consents.audit import triggers

# SQLite takes every index to be equally selective, and would walk all current consents to find one person's.
# Each entry gives the table's rows, then the rows for each value of the index's first column, first two, ...
BROAD_INDEXES = [
    ("consents_consent", "consent_expiry", "1000000 250000 2 1"),
    ("consents_consent", "consent_notice", "1000000 250000 2"),
    ("consents_consent", "consent_reminder", "1000000 250000 2"),
    ("consents_audit", "audit_actor", "1000000 100000 2 1"),
    ("consents_audit", "audit_actor_action", "1000000 100000 20000 2 1"),
    ("consents_audit", "audit_actor_outcome", "1000000 100000 50000 2 1"),
    ("consents_audit", "audit_action", "1000000 50000 2 1"),
    ("consents_audit", "audit_outcome", "1000000 300000 2 1"),
]


def install(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    triggers.install(schema_editor.connection)
    apps.get_model("consents", "Installation").objects.create(pk=1)
    call_command("createcachetable", verbosity=0)
    if schema_editor.connection.vendor == "sqlite":
        with schema_editor.connection.cursor() as cursor:
            cursor.execute("ANALYZE sqlite_master")  # Creates the table of statistics.
            cursor.executemany("INSERT INTO sqlite_stat1 VALUES (%s, %s, %s)", BROAD_INDEXES)
    else:
        # Taking these to be independent, PostgreSQL would read every row for a pair that never occurs.
        schema_editor.execute(
            "CREATE STATISTICS audit_pairs (mcv) ON actor, action, outcome FROM consents_audit"
        )


class Migration(migrations.Migration):
    dependencies = [("consents", "0001_initial")]
    operations = [migrations.RunPython(install)]
