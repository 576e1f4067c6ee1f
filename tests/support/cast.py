"""The fixed cast, and what they commonly do."""

import time
import uuid

import jwt
from django.test import Client

from consents.models import AuditEntry, Consent
from consents.services import refresh

from .environment import API_KEY, HOST_SECRET

OWNER = "alice"
STRANGER = "bob"
PASSWORD = "correct horse battery"
HTMX = {"HX-Request": "true"}
API = {"Authorization": f"Bearer {API_KEY}"}


def host_token(sub=OWNER, aud="consentdash", seconds=300, key=HOST_SECRET, algorithm="HS256", **claims):
    claims = {"sub": sub, "aud": aud, "exp": int(time.time()) + seconds, "jti": uuid.uuid4().hex} | claims
    return jwt.encode({name: value for name, value in claims.items() if value is not None}, key, algorithm)


def embed_token(sub=OWNER, **options):
    return host_token(sub, "consentdash-embed", jti=None, **options)


def in_frame(sub=OWNER):
    return HTMX | {"Authorization": f"Bearer {embed_token(sub)}"}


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
