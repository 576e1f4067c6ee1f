import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0015_list_indexes"),
    ]

    operations = [
        migrations.CreateModel(
            name="DeletionRequest",
            fields=[
                (
                    "consent",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="consents.consent",
                    ),
                ),
                ("since", models.DateTimeField()),
                ("is_passed_on", models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name="EarlyElection",
            fields=[
                ("arrangement_id", models.TextField(primary_key=True, serialize=False)),
                ("client_address", models.TextField()),
                ("asked_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.AlterField(
            model_name="bulkitem",
            name="outcome",
            field=models.CharField(
                choices=[
                    ("waiting", "Waiting"),
                    ("requested", "Requested"),
                    ("not_needed", "Not Needed"),
                    ("agreed_again", "Agreed Again"),
                    ("agreed_since", "Agreed Since"),
                ],
                default="waiting",
                max_length=12,
            ),
        ),
        migrations.AlterField(
            model_name="bulkrow",
            name="finding",
            field=models.CharField(
                choices=[
                    ("unreadable", "Unreadable"),
                    ("ambiguous", "Ambiguous"),
                    ("unchecked", "Not checked"),
                    ("unknown", "Unknown"),
                    ("agreed_since", "Agreed since"),
                    ("to_revoke", "To revoke"),
                    ("requested", "Already requested"),
                    ("ended", "Already ended"),
                    ("no_consents", "No consents"),
                    ("repeat", "Repeat"),
                ],
                max_length=12,
            ),
        ),
        migrations.AlterField(
            model_name="disposal",
            name="state",
            field=models.CharField(
                choices=[
                    ("due", "Due"),
                    ("on_hold", "On Hold"),
                    ("retained", "Retained"),
                    ("done", "Done"),
                    ("cancelled", "Cancelled"),
                ],
                default="due",
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="auditentry",
            index=models.Index(
                condition=models.Q(("consent_id__gt", "")), fields=["consent_id", "seq"], name="audit_consent"
            ),
        ),
        migrations.AddIndex(
            model_name="deletionrequest",
            index=models.Index(fields=["is_passed_on", "since"], name="deletion_request_queue"),
        ),
    ]
