"""What the person and the host do about data, through Django's test client."""

from datetime import timedelta

from django.test import Client
from django.utils import timezone

from consents.models import Disposal
from consents.services.worker import registry

from .acts import copy_of
from .cast import API, OWNER

DAYS = 30


def elect(client, consent, **options):
    return client.post(f"/consents/{consent.pk}/delete-data/request/", **options)


def cancel(client, consent, **options):
    return client.post(f"/consents/{consent.pk}/delete-data/cancel/", **options)


def revoke_at_bank(fiskil, row):
    copy_of(row)
    fiskil.revoke(row["arrangement_id"])
    return copy_of(row)


def new_disposal(fiskil, end_user_id=OWNER, **fields):
    return Disposal.objects.get(consent=revoke_at_bank(fiskil, fiskil.add(end_user_id, **fields)))


def listed(**query):
    return Client().get("/api/v1/disposals", query, headers=API).json()["disposals"]


def read(disposal):
    return Client().get(f"/api/v1/disposals/{disposal.pk}", headers=API).json()


def report(disposal, outcome, **fields):
    body = {"outcome": outcome, **fields}
    return Client().post(f"/api/v1/disposals/{disposal.pk}", body, "application/json", headers=API)


def retain(disposal, days=60):
    review_on = timezone.localdate() + timedelta(days=days)
    return report(disposal, "retained", reason="An open dispute", review_on=review_on.isoformat())


def told(host, name):
    registry.run_due()
    return [event["data"].get(name) for event in host.events]
