from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0019_date_each_end_user"),
    ]

    operations = [
        migrations.CreateModel(
            name="Alert",
            fields=[
                ("key", models.CharField(max_length=40, primary_key=True, serialize=False)),
                ("told_at", models.DateTimeField()),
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
                    ("verify", "Verify"),
                    ("watch", "Watch"),
                    ("alert", "Alert"),
                    ("heartbeat", "Heartbeat"),
                ],
                max_length=16,
            ),
        ),
    ]
