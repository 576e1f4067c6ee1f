"""Lets a name that is already stored be found without its spaces."""

from typing import Any

from django.db import migrations

from consents.models import in_batches
from consents.services.local_copy import names


def index(apps: Any, schema_editor: Any) -> None:
    word_model, words = apps.get_model("consents", "NameWord"), []
    for row in in_batches(
        apps.get_model("consents", "EndUser").objects.exclude(name="").values("id", "name")
    ):
        words += [word_model(end_user_id=row["id"], word=word) for word in names.run_together(row["name"])]
        if len(words) >= 1000:
            word_model.objects.bulk_create(words, ignore_conflicts=True)
            words = []
    word_model.objects.bulk_create(words, ignore_conflicts=True)


class Migration(migrations.Migration):
    dependencies = [("consents", "0021_allow_link")]
    operations = [migrations.RunPython(index, migrations.RunPython.noop)]
