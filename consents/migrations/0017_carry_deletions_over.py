"""Finds the requests to delete that no disposal carries, and holds the disposals whose ending is disputed."""

from typing import Any

from django.conf import settings
from django.db import migrations


def carry_over(apps: Any, schema_editor: Any) -> None:
    alias = schema_editor.connection.alias
    consents = apps.get_model("consents", "Consent").objects.using(alias)
    disposals = apps.get_model("consents", "Disposal").objects.using(alias)
    request = apps.get_model("consents", "DeletionRequest")

    disputed = consents.exclude(disputed_at=None).exclude(revocation__must_resend=True)
    disposals.filter(state="due", consent__in=disputed).update(state="on_hold")

    elected = consents.exclude(deletion_elected_at=None).exclude(standing="current")
    uncarried = elected.exclude(pk__in=disposals.filter(superseded=False).values("consent"))
    # A delivered event leaves no trace, so we go by whether events are on now.
    was_told = bool(settings.EVENTS_URL)
    request.objects.using(alias).bulk_create(
        (
            request(pk=consent_id, since=max(elected_at, ended_at), is_passed_on=was_told)
            for consent_id, elected_at, ended_at in uncarried.values_list(
                "pk", "deletion_elected_at", "changed_at"
            )
        ),
        batch_size=500,
    )


class Migration(migrations.Migration):
    dependencies = [("consents", "0016_deletion_requests")]
    operations = [migrations.RunPython(carry_over, migrations.RunPython.noop)]
