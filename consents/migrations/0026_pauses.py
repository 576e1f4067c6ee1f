from typing import Any

from django.db import migrations, models

CONCLUDED, ROUTINE = 1, 2


def carry_over(apps: Any, schema_editor: Any) -> None:
    """Queued messages get their origin, and an installation in use has no first import to pause for."""
    messages = apps.get_model("consents", "Job").objects.filter(kind__in=["mail", "event"])
    not_asked_for = ["grant", "amendment", "disposal", "consent.granted", "consent.amended"]
    messages.filter(payload__what__in=not_asked_for).update(origin=CONCLUDED)
    endings = [pk for pk, payload in messages.values_list("pk", "payload") if payload.get("ending")]
    for start in range(0, len(endings), 500):
        messages.filter(pk__in=endings[start : start + 500]).update(origin=CONCLUDED)
    messages.filter(payload__what__in=["reminder", "notice"]).update(origin=ROUTINE)
    # What is ahead of a person's own request in its lane must not hold that back.
    asked_for = messages.filter(origin=0).exclude(lane="")
    messages.filter(lane__in=asked_for.values("lane")).update(origin=0)

    in_use = apps.get_model("consents", "Installation").objects.exclude(synced_at=None)
    in_use.update(were_first_reminders_counted=True)


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0025_letters_and_links"),
    ]

    operations = [
        migrations.CreateModel(
            name="Pause",
            fields=[
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("first_import", "First Import"),
                            ("by_hand", "By Hand"),
                            ("restored", "Restored"),
                            ("new_keys", "New Keys"),
                            ("wrong_clock", "Wrong Clock"),
                            ("moved", "Moved"),
                        ],
                        max_length=16,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("detail", models.TextField(default="")),
                ("started_at", models.DateTimeField()),
                ("seen_at", models.DateTimeField()),
            ],
        ),
        migrations.AddField(
            model_name="consent",
            name="is_expiry_unchecked",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="installation",
            name="accepted_changes",
            field=models.PositiveIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="installation",
            name="held_changes",
            field=models.PositiveIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="installation",
            name="held_sample",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="installation",
            name="is_first_import_running",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="installation",
            name="running_since",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="installation",
            name="served_at",
            field=models.TextField(db_default="", default=""),
        ),
        migrations.AddField(
            model_name="installation",
            name="trusted_keys",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="installation",
            name="were_first_reminders_counted",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="job",
            name="origin",
            field=models.SmallIntegerField(
                choices=[(0, "Asked For"), (1, "Concluded"), (2, "Routine")], db_default=0, default=0
            ),
        ),
        migrations.AddField(
            model_name="job",
            name="waited_at",
            field=models.DateTimeField(null=True),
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
                    ("look_again", "Look Again"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["kind", "origin", "run_at"], name="job_next"),
        ),
        migrations.RunPython(carry_over, migrations.RunPython.noop),
    ]
