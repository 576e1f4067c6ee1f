"""Makes the names that are already stored searchable."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from consents.models.paging import in_batches
from consents.services.local_copy import names


def index_names(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    name_word = apps.get_model("consents", "NameWord")
    named = apps.get_model("consents", "EndUser").objects.exclude(name="").only("name")
    for end_user in in_batches(named):
        words = names.words_to_index(end_user.name)
        name_word.objects.bulk_create(name_word(end_user=end_user, word=word) for word in words)


class Migration(migrations.Migration):
    dependencies = [("consents", "0007_names_and_references")]
    operations = [migrations.RunPython(index_names, migrations.RunPython.noop)]
