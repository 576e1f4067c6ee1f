"""A reconciliation used to date everybody with one write. Now each end user's row holds their own time."""

from django.db import migrations

_SYNCED_AT = "(SELECT synced_at FROM consents_installation)"


class Migration(migrations.Migration):
    dependencies = [("consents", "0018_bounded_growth")]
    operations = [
        migrations.RunSQL(
            [
                f"UPDATE consents_enduser SET checked_at = {_SYNCED_AT} "  # noqa: S608
                f"WHERE checked_at < {_SYNCED_AT} AND NOT is_behind_list",
                "DELETE FROM consents_fingerprint",
            ],
            migrations.RunSQL.noop,
        )
    ]
