"""When Fiskil last accepted the DELETE of a revocation."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0012_bulk_revocation"),
    ]

    operations = [
        migrations.AddField(
            model_name="revocation",
            name="sent_at",
            field=models.DateTimeField(null=True),
        ),
    ]
