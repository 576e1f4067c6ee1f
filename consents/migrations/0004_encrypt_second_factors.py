"""Encrypts the authenticator secrets and recovery codes that were stored as plain text."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from consents.services.staff import second_factors


def encrypt(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    if schema_editor.connection.vendor == "sqlite":
        schema_editor.execute("PRAGMA secure_delete = ON")  # Or the old text could linger in the file.
    second_factors.encrypt_with_present_key(apps.get_model("mfa", "Authenticator"))


class Migration(migrations.Migration):
    dependencies = [("consents", "0003_measured_statistics"), ("mfa", "0003_authenticator_type_uniq")]
    operations = [migrations.RunPython(encrypt)]
