from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0017_carry_deletions_over"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="enduser",
            name="end_user_behind_list",
        ),
        migrations.AddField(
            model_name="consumersession",
            name="only_end_user_id",
            field=models.TextField(db_default="", db_index=True, default=""),
        ),
        migrations.AddField(
            model_name="installation",
            name="log_starts_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="installation",
            name="reread_all_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="installation",
            name="reread_head",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="installation",
            name="reread_rows",
            field=models.PositiveBigIntegerField(default=0),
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
                ],
                max_length=16,
            ),
        ),
    ]
