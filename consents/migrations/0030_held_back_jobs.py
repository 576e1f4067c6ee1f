from typing import Any

from django.db import migrations, models


def mark_those_held_back(apps: Any, schema_editor: Any) -> None:
    """Version 0.2 knew them by their wording."""
    jobs = apps.get_model("consents", "Job").objects.using(schema_editor.connection.alias)
    jobs.filter(last_error__startswith="Waiting").update(is_held_back=True)


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0029_languages"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="is_held_back",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.RunPython(mark_those_held_back, migrations.RunPython.noop),
    ]
