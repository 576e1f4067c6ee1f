"""Indexes from which the console's lists are read in order."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("consents", "0014_fingerprints")]

    operations = [
        migrations.RemoveIndex("disposal", "disposal_due"),
        migrations.RemoveIndex("consent", "consent_unlisted"),
        migrations.AddIndex(
            "consent",
            models.Index(
                fields=["standing", "expires_at", "id"],
                condition=models.Q(unlisted_since__isnull=False),
                name="consent_unlisted",
            ),
        ),
        migrations.AddIndex(
            "consent",
            models.Index(
                fields=["institution_name", "standing", "expires_at", "id"], name="consent_institution"
            ),
        ),
        migrations.AddIndex(
            "job",
            models.Index(fields=["kind", "id"], condition=models.Q(last_error__gt=""), name="job_failing"),
        ),
        migrations.AddIndex("bulkbatch", models.Index(fields=["uploaded_at"], name="bulk_recent")),
        migrations.AddIndex(
            "bulkbatch", models.Index(fields=["state", "uploaded_at"], name="bulk_unfinished")
        ),
    ]
