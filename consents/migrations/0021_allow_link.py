from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consents", "0020_alerts"),
    ]

    operations = [
        migrations.AddField(
            model_name="staff",
            name="is_open_to_link",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
