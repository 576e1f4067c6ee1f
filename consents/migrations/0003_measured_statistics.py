"""Replaces the planner statistics that 0002 made up for SQLite with measured ones."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from consents.models import statistics


def measure(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    if schema_editor.connection.vendor == "sqlite":
        schema_editor.execute("ANALYZE sqlite_master")  # Creates the table, if a restore left it out.
        schema_editor.execute("DELETE FROM sqlite_stat1")
        statistics.analyze(schema_editor.connection)


class Migration(migrations.Migration):
    dependencies = [("consents", "0002_install")]
    operations = [migrations.RunPython(measure)]
