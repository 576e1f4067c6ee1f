import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0010_carry_collections_over"),
    ]

    operations = [
        migrations.CreateModel(
            name="Disposal",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("superseded", models.BooleanField(default=False)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("due", "Due"),
                            ("retained", "Retained"),
                            ("done", "Done"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="due",
                        max_length=10,
                    ),
                ),
                ("delete_data", models.BooleanField()),
                ("opened_at", models.DateTimeField()),
                ("due_at", models.DateTimeField()),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("deleted", "Deleted"),
                            ("deidentified", "De-identified"),
                            ("nothing_held", "Nothing held"),
                            ("retained", "Retained"),
                        ],
                        default="",
                        max_length=12,
                    ),
                ),
                ("reported_at", models.DateTimeField(null=True)),
                ("reporter_kind", models.CharField(default="", max_length=10)),
                ("reporter", models.TextField(default="")),
                ("reason", models.TextField(default="")),
                ("reference", models.TextField(default="")),
                ("review_on", models.DateField(null=True)),
                ("was_late", models.BooleanField(default=False)),
                (
                    "consent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disposals",
                        to="consents.consent",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["state", "due_at", "id"], name="disposal_queue"),
                    models.Index(fields=["state", "review_on", "id"], name="disposal_review"),
                    models.Index(fields=["state", "reported_at", "id"], name="disposal_reported"),
                    models.Index(fields=["due_at", "id"], name="disposal_due"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("superseded", False)), fields=("consent",), name="one_disposal"
                    )
                ],
            },
        ),
    ]
