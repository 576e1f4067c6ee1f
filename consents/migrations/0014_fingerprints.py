"""Lets a reconciliation that finds nothing new leave everybody's rows alone."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0013_revocation_sent_at"),
    ]

    operations = [
        migrations.CreateModel(
            name="Fingerprint",
            fields=[
                (
                    "end_user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="consents.enduser",
                    ),
                ),
                ("digest", models.CharField(max_length=32)),
                ("valid_until", models.DateTimeField(null=True)),
            ],
        ),
        migrations.AddField(
            model_name="enduser",
            name="is_behind_list",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="installation",
            name="newest_list_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddIndex(
            model_name="enduser",
            index=models.Index(
                condition=models.Q(("is_behind_list", True)),
                fields=["checked_at"],
                name="end_user_behind_list",
            ),
        ),
    ]
