import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0022_names_run_together"),
    ]

    operations = [
        migrations.CreateModel(
            name="BulkFile",
            fields=[
                (
                    "batch",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="consents.bulkbatch",
                    ),
                ),
                ("content", models.BinaryField()),
                ("outline", models.JSONField(null=True)),
                ("choices", models.JSONField(null=True)),
            ],
        ),
        migrations.AddField(
            model_name="bulkbatch",
            name="layout",
            field=models.JSONField(db_default={}, default=dict),
        ),
        migrations.AddField(
            model_name="bulkbatch",
            name="readings",
            field=models.PositiveIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="bulkrow",
            name="cells",
            field=models.JSONField(db_default={}, default=dict),
        ),
        migrations.AddField(
            model_name="bulkrow",
            name="doubt",
            field=models.TextField(db_default="", default=""),
        ),
        migrations.AlterField(
            model_name="bulkbatch",
            name="state",
            field=models.CharField(
                choices=[
                    ("storing", "Being uploaded"),
                    ("reading", "Reading the file"),
                    ("asking", "Needs an answer"),
                    ("refused", "Refused"),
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
                    ("set_aside", "Left out"),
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
                    ("bulk_read", "Bulk Read"),
                    ("bulk_look_up", "Bulk Look Up"),
                    ("bulk_revoke", "Bulk Revoke"),
                    ("reconcile", "Reconcile"),
                    ("count", "Count"),
                    ("report", "Report"),
                    ("tidy", "Tidy"),
                    ("verify", "Verify"),
                    ("watch", "Watch"),
                    ("alert", "Alert"),
                    ("heartbeat", "Heartbeat"),
                ],
                max_length=16,
            ),
        ),
    ]
