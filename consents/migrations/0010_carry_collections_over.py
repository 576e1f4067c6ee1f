"""Starts the log with what earlier releases kept: the first and the last collection of each kind."""

from django.db import migrations

_LOG = """
    INSERT INTO consents_collectionevent
        (consent_id, kind, at, recorded_at, end_user_id, institution_id, named_id, is_waiting)
    SELECT consent.id, kept.kind, kept.{at}, CURRENT_TIMESTAMP, consent.end_user_id, consent.institution_id,
        '', FALSE
    FROM consents_collection AS kept JOIN consents_consent AS consent ON consent.id = kept.consent_id
"""


class Migration(migrations.Migration):
    dependencies = [("consents", "0009_collection_log")]
    operations = [
        migrations.RunSQL(
            [
                _LOG.format(at="first_at"),
                _LOG.format(at="last_at") + "WHERE kept.last_at > kept.first_at",
                "UPDATE consents_collection "
                "SET has_gap = (last_at > first_at), count = CASE WHEN last_at > first_at THEN 2 ELSE 1 END",
            ]
        )
    ]
