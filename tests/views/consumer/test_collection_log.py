"""The log of collections, as consumers and staff read it."""

import html
import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from consents.display import wording
from consents.models import Collection, CollectionEvent
from consents.services.consumer import collection_log
from tests.services.local_copy.test_webhooks import message, post
from tests.support.acts import actions, consumer, copy_of
from tests.support.cast import OWNER, STRANGER, in_frame
from tests.support.html import text

PAYEES = "banking.payees.sync.completed"


@pytest.fixture(params=["page", "frame", "staff"])
def reader(request, viewer):
    """A client, and the address of the owner's record for it."""

    def start(consent):
        if request.param == "staff":
            return viewer, f"/staff/customers/{consent.end_user.public_id}/record/"
        if request.param == "frame":
            return Client(headers=in_frame()), "/embed/record/"
        return consumer(), "/record/"

    return start


def link(response, words):
    found = re.search(rf'<a [^>]*href="([^"]+)"[^>]*>\s*{words}', response.text)
    return found and html.unescape(found[1])


def test_the_summary_leads_to_every_collection_a_page_at_a_time(reader, fiskil, monkeypatch):
    monkeypatch.setattr(collection_log, "PAGE_SIZE", 2)
    row, now = fiskil.add(OWNER), timezone.now()
    client, address = reader(copy_of(row))
    for days in (3, 1, 2, 2, 4):
        post(message(PAYEES, row, now - timedelta(days=days)))
    record = client.get(address)
    assert "5 collections" in text(record)

    lines, address = [], link(record, "Every collection")
    while address:
        page = client.get(address)
        lines += re.findall(r"Saved payees (.+?), from Bunyip Bank", text(page))
        address = link(page, "Older")
        post(message(PAYEES, row))  # One that arrives meanwhile shifts nothing.
    assert lines == [wording.day_and_time(now - timedelta(days=days)) for days in (1, 2, 2, 3, 4)]


def test_one_that_fits_no_consent_is_still_on_the_record(reader, fiskil):
    row, _ = fiskil.add(OWNER), fiskil.add(OWNER)
    client, address = reader(copy_of(row))
    post(message("banking.transactions.sync.completed", row | {"end_user_id": STRANGER}))
    assert not link(client.get(address), "Other collections")
    post(message(PAYEES, row | {"arrangement_id": "other"}))
    page = text(client.get(link(client.get(address), "Other collections")))
    assert re.search(r"Saved payees .+, from Bunyip Bank", page)
    assert "Transaction" not in page


def test_firsts_and_lasts_that_were_carried_over_are_not_called_the_whole_story(owner, fiskil):
    consent, now = copy_of(row := fiskil.add(OWNER)), timezone.now()
    Collection.objects.create(consent=consent, kind="banking.payees", first_at=now, last_at=now, count=2)
    post(message(PAYEES, row))
    assert "At least 3 collections" in text(owner.get(f"/consents/{consent.pk}/"))
    assert "only the first and the last" in text(owner.get(f"/consents/{consent.pk}/collections/"))


def test_a_stranger_can_neither_open_the_log_nor_page_from_one_of_its_rows(stranger, fiskil):
    consent, own = copy_of(row := fiskil.add(OWNER)), copy_of(fiskil.add(STRANGER))
    post(message(PAYEES, row))
    assert stranger.get(f"/consents/{consent.pk}/collections/").status_code == 404
    query = {"before": CollectionEvent.objects.get().pk}
    assert stranger.get(f"/consents/{own.pk}/collections/", query).status_code == 400


@pytest.mark.parametrize("before", ["x", "-1", "²", "9" * 5000])
def test_a_bad_page_is_explained(owner, before):
    response = owner.get("/record/collections/", {"before": before})
    assert response.status_code == 400
    assert "not a page of this log" in text(response)


def test_staff_reading_the_log_is_audited(viewer, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    viewer.get(f"/staff/customers/{consent.end_user.public_id}/consents/{consent.pk}/collections/")
    assert actions("customer") == ["customer.viewed"]
