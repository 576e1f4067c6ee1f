"""What models cannot express. A migration that rebuilds the audit table must restore its triggers."""

from django.apps.registry import Apps
from django.core.management import call_command
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from consents.audit import triggers


def install(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    triggers.install(schema_editor.connection)
    apps.get_model("consents", "Installation").objects.create(pk=1)
    call_command("createcachetable", verbosity=0)


class Migration(migrations.Migration):
    dependencies = [("consents", "0001_initial")]
    operations = [migrations.RunPython(install)]
