from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0023_bulk_questions"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("last_error__gt", ""), ("run_at__isnull", False)),
                fields=["kind", "created_at"],
                name="job_retried",
            ),
        ),
        migrations.AddIndex(
            model_name="revocation",
            index=models.Index(fields=["state", "due_on"], name="revocation_deadline"),
        ),
    ]
