"""What the cast commonly does, through Django's test client."""

from django.test import Client

from consents.models import AuditEntry, Consent
from consents.services.local_copy import refresh

from .cast import HTMX, OWNER, PASSWORD, host_token


def consumer(end_user_id=OWNER, **options):
    client = Client(**options)
    assert client.get("/enter/", {"token": host_token(end_user_id)}).status_code == 302
    return client


def sign_in_staff(client):
    credentials = {"login": client.member.email, "password": PASSWORD}
    assert client.post("/staff/sign-in/", credentials).status_code == 302
    return client


def copy_of(row):
    """Refreshes the row's owner, and gives our copy of it."""
    refresh.refresh(row["end_user_id"])
    return stored(row)


def stored(row):
    return Consent.objects.get(
        **{name: row[name] for name in ("end_user_id", "arrangement_id", "institution_id")}
    )


def stop_sharing(client, consent, **fields):
    return client.post(f"/consents/{consent.pk}/revoke/", fields, headers=HTMX)


def actions(prefix=""):
    return list(
        AuditEntry.objects.filter(action__startswith=prefix).order_by("seq").values_list("action", flat=True)
    )
