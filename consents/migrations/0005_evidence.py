"""What a consent, a revocation and an end user remember of the evidence about them."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0004_encrypt_second_factors"),
    ]

    operations = [
        migrations.AddField(
            model_name="consent",
            name="deletion_elected_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="consent",
            name="disputed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="consent",
            name="earlier_expiries",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="consent",
            name="empty_lists",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="consent",
            name="end_announced_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="consent",
            name="first_seen_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="consent",
            name="held_request_json",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="consent",
            name="missed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="enduser",
            name="email_as_of",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="enduser",
            name="email_changed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="enduser",
            name="is_email_in_doubt",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="installation",
            name="unreadable_ids",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="revocation",
            name="covers_until",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="revocation",
            name="is_unreadable",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="revocation",
            name="must_resend",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="revocation",
            name="was_confirmed",
            field=models.BooleanField(default=False),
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
                    ("expire", "Expire"),
                    ("event", "Event"),
                    ("mail", "Mail"),
                    ("sign_in_link", "Sign In Link"),
                    ("reconcile", "Reconcile"),
                    ("count", "Count"),
                    ("tidy", "Tidy"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddIndex(
            model_name="consent",
            index=models.Index(
                condition=models.Q(("unlisted_since__isnull", False)),
                fields=["standing", "unlisted_since"],
                name="consent_unlisted",
            ),
        ),
    ]
