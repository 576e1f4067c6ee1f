"""Fills the fields of 0005 from what the first release kept."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import Exists, F, OuterRef, Subquery
from django.db.models.functions import Coalesce, Lower
from django.utils import timezone


def move_elections_to_consents(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """An election stands until it is taken back, so one made in an earlier term counts too."""
    elections = apps.get_model("consents", "Revocation").objects.filter(delete_data=True)
    earliest = elections.filter(consent=OuterRef("pk")).order_by("requested_at").values("requested_at")[:1]
    consents = apps.get_model("consents", "Consent").objects.filter(pk__in=elections.values("consent"))
    consents.update(deletion_elected_at=Subquery(earliest))


def mark_confirmed_revocations(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    revocations = apps.get_model("consents", "Revocation").objects
    revocations.filter(state="confirmed").update(was_confirmed=True)
    confirmation = apps.get_model("consents", "AuditEntry").objects.filter(
        end_user_id=OuterRef("consent__end_user_id"), revocation=OuterRef("pk"), action="revocation.confirmed"
    )
    revocations.filter(Exists(confirmation), state__in=["open", "closed"]).update(was_confirmed=True)


def date_addresses(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """One from a consent is as old as that consent. Any other came from the end user's own record."""
    end_users = apps.get_model("consents", "EndUser").objects.exclude(email="")
    given_at = (
        apps.get_model("consents", "Consent")
        .objects.annotate(email=Lower("end_user_email"), at=Coalesce("last_consent", "created_at"))
        .filter(end_user=OuterRef("pk"), email=OuterRef("email"), at__isnull=False)
        .order_by("-at")
        .values("at")[:1]
    )
    end_users.filter(email=F("listed_email")).update(email_as_of=Subquery(given_at))
    end_users.exclude(email=F("listed_email")).update(email_as_of=timezone.now())
    # The first release could pick an older consent's address. Fiskil's record is read before one is used.
    other_address = (
        apps.get_model("consents", "Consent")
        .objects.annotate(email=Lower("end_user_email"))
        .filter(end_user=OuterRef("pk"))
        .exclude(email="")
        .exclude(email=OuterRef("email"))
    )
    end_users.filter(Exists(other_address), email=F("listed_email")).update(is_email_in_doubt=True)


def let_receipts_pass_notices(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    jobs = apps.get_model("consents", "Job").objects
    jobs.filter(kind="mail", payload__what__in=["notice", "reminder"]).update(lane="")


class Migration(migrations.Migration):
    dependencies = [("consents", "0005_evidence")]
    operations = [
        migrations.RunPython(move_elections_to_consents),
        migrations.RunPython(mark_confirmed_revocations),
        migrations.RunPython(date_addresses),
        migrations.RunPython(let_receipts_pass_notices),
    ]
