import uuid

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0011_disposals"),
    ]

    operations = [
        migrations.CreateModel(
            name="BulkBatch",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("reference", models.CharField(max_length=16, unique=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("storing", "Being uploaded"),
                            ("looking_up", "Looking people up"),
                            ("previewed", "Not confirmed"),
                            ("running", "Revoking"),
                            ("finished", "Finished"),
                            ("stopped", "Stopped"),
                        ],
                        default="storing",
                        max_length=10,
                    ),
                ),
                ("file_name", models.TextField()),
                ("remarks", models.JSONField(default=list)),
                ("row_count", models.PositiveIntegerField()),
                ("uploaded_by", models.TextField()),
                ("uploaded_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("web", "Dashboard"),
                            ("embed", "Embedded dashboard"),
                            ("api", "API"),
                            ("phone", "Phone"),
                            ("email", "Email"),
                            ("letter", "Letter"),
                            ("chat", "Chat"),
                            ("in_person", "In person"),
                            ("other", "Other"),
                        ],
                        max_length=10,
                    ),
                ),
                ("staff_reference", models.TextField()),
                ("received_at", models.DateTimeField()),
                ("note", models.TextField()),
                ("without_fiskil", models.BooleanField(default=False)),
                ("is_list_refused", models.BooleanField(default=False)),
                ("confirmed_by", models.TextField()),
                ("confirmed_from", models.TextField()),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("progressed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("paused_until", models.DateTimeField(null=True)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("problem", models.TextField()),
                ("is_rate_limited", models.BooleanField(default=False)),
            ],
        ),
        migrations.AlterField(
            model_name="job",
            name="kind",
            field=models.CharField(
                choices=[
                    ("revoke", "Revoke"),
                    ("refresh", "Refresh"),
                    ("recheck", "Recheck"),
                    ("webhook", "Webhook"),
                    ("match", "Match"),
                    ("expire", "Expire"),
                    ("event", "Event"),
                    ("mail", "Mail"),
                    ("sign_in_link", "Sign In Link"),
                    ("bulk_look_up", "Bulk Look Up"),
                    ("bulk_revoke", "Bulk Revoke"),
                    ("reconcile", "Reconcile"),
                    ("count", "Count"),
                    ("report", "Report"),
                    ("tidy", "Tidy"),
                ],
                max_length=16,
            ),
        ),
        migrations.CreateModel(
            name="BulkRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("end_user_id", models.TextField()),
                ("email", models.TextField()),
                ("arrangement_id", models.TextField()),
                ("identifier", models.TextField()),
                ("was_number", models.BooleanField(default=False)),
                ("reference", models.TextField()),
                ("received_at", models.DateTimeField(null=True)),
                ("delete_data", models.BooleanField(default=False)),
                (
                    "finding",
                    models.CharField(
                        choices=[
                            ("unreadable", "Unreadable"),
                            ("ambiguous", "Ambiguous"),
                            ("unchecked", "Not checked"),
                            ("unknown", "Unknown"),
                            ("to_revoke", "To revoke"),
                            ("requested", "Already requested"),
                            ("ended", "Already ended"),
                            ("no_consents", "No consents"),
                            ("repeat", "Repeat"),
                        ],
                        max_length=12,
                    ),
                ),
                ("explanation", models.TextField()),
                ("is_waiting", models.BooleanField(default=True)),
                ("failures", models.PositiveIntegerField(default=0)),
                (
                    "batch",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rows",
                        to="consents.bulkbatch",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="consents.enduser",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BulkItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_repeat", models.BooleanField()),
                ("standing", models.CharField(max_length=10)),
                ("agreed_at", models.DateTimeField(null=True)),
                ("expires_at", models.DateTimeField(null=True)),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("requested", "Requested"),
                            ("not_needed", "Not Needed"),
                            ("agreed_again", "Agreed Again"),
                        ],
                        default="waiting",
                        max_length=12,
                    ),
                ),
                ("requested_at", models.DateTimeField(null=True)),
                (
                    "batch",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="consents.bulkbatch",
                    ),
                ),
                (
                    "consent",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="consents.consent",
                    ),
                ),
                (
                    "revocation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="consents.revocation",
                    ),
                ),
                (
                    "row",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="consents.bulkrow",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="bulkrow",
            index=models.Index(
                condition=models.Q(("is_waiting", True)),
                fields=["batch", "failures", "number"],
                name="bulk_turn",
            ),
        ),
        migrations.AddConstraint(
            model_name="bulkrow",
            constraint=models.UniqueConstraint(fields=("batch", "number"), name="one_bulk_row"),
        ),
        migrations.AddIndex(
            model_name="bulkitem",
            index=models.Index(fields=["consent", "batch"], name="bulk_item_consent"),
        ),
        migrations.AddIndex(
            model_name="bulkitem",
            index=models.Index(fields=["batch", "requested_at"], name="bulk_item_latest"),
        ),
    ]
