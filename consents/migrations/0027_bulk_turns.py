from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0026_pauses"),
    ]

    operations = [
        migrations.CreateModel(
            name="BulkTurn",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("batch", models.CharField(max_length=16)),
            ],
        ),
        migrations.AddField(
            model_name="bulkrow",
            name="origin",
            field=models.TextField(db_default="", default=""),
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
                    ("dealt_with", "Already dealt with"),
                ],
                max_length=12,
            ),
        ),
    ]
