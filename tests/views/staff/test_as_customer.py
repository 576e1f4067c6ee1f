"""Staff see what a customer sees, or make a link that signs in as them."""

import json
from io import StringIO
from urllib.parse import parse_qs, urlsplit

import pytest
from bs4 import BeautifulSoup
from django.core.management import call_command
from django.test import Client

from consents.models import AuditEntry, ConsumerSession, EndUser
from tests.support import themes
from tests.support.acts import actions, consumer, copy_of, stop_sharing, stored
from tests.support.cast import HTMX, OWNER, STRANGER
from tests.support.disposals import elect, revoke_at_bank
from tests.support.html import statuses, text


def customer():
    return f"/staff/customers/{EndUser.objects.get(pk=OWNER).public_id}/"


def main_text(response):
    return " ".join(BeautifulSoup(response.text, "html.parser").main.text.split())


def test_staff_read_the_same_words_as_the_customer_under_a_banner(viewer, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    for path in ("", f"consents/{consent.pk}/"):
        page = viewer.get(f"{customer()}as-customer/{path}")
        assert main_text(page) == main_text(consumer().get(f"/{path}"))
        assert "You are viewing as the customer" in text(page)


def test_no_link_or_form_leads_into_a_consumers_session(viewer, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    for path in ("", f"consents/{consent.pk}/", "record/"):
        page = BeautifulSoup(viewer.get(f"{customer()}as-customer/{path}").text, "html.parser")
        targets = [each.get("href") or each["action"] for each in page.select("body [href], [action]")]
        assert {each.startswith(customer()) for each in targets if each.startswith("/")} == {True}


def test_it_is_audited_and_is_neither_a_session_nor_a_visit(viewer, fiskil):
    copy_of(fiskil.add(OWNER))
    assert statuses(viewer.get(f"{customer()}as-customer/")) == ["active"]
    entry = AuditEntry.objects.get(action="customer.viewed_as")
    assert (entry.actor, entry.end_user_id) == (viewer.member.email, OWNER)
    assert EndUser.objects.get().last_visit_at is None
    assert not ConsumerSession.objects.exists()


@pytest.mark.parametrize("route", ["revoke/", "renew/", "delete-data/request/"])
def test_even_an_admin_can_change_nothing_there(admin, fiskil, route):
    consent = copy_of(fiskil.add(OWNER, age_days=80, days=90))
    before = actions()
    refusal = admin.post(f"{customer()}as-customer/consents/{consent.pk}/{route}", headers=HTMX)
    assert (refusal.status_code, "read-only" in refusal.text) == (403, True)
    assert actions() == before


def test_it_shows_no_other_customers_consent(viewer, fiskil):
    copy_of(fiskil.add(OWNER))
    anothers = copy_of(fiskil.add(STRANGER))
    assert viewer.get(f"{customer()}as-customer/consents/{anothers.pk}/").status_code == 404


def signed_in_by_link(*flags):
    call_command("link", OWNER, *flags, stdout=(printed := StringIO()))
    client, query = Client(), parse_qs(urlsplit(printed.getvalue().strip()).query)
    assert (client.post if flags else client.get)("/enter/", query).status_code == 302
    return client


@pytest.mark.parametrize("flags", [[], ["--to-send"]])
def test_a_link_is_audited_and_so_is_what_is_done_through_it(viewer, fiskil, flags):
    consent = copy_of(fiskil.add(OWNER))
    client = signed_in_by_link(*flags)
    elect(client, consent), stop_sharing(client, consent)
    assert AuditEntry.objects.get(action="customer.link_made").end_user_id == OWNER
    done = AuditEntry.objects.filter(actor_kind="consumer")
    assert [json.loads(entry.details)["staff_made_link"] for entry in done] == [True, True]
    assert "a link that staff made" in text(viewer.get(customer()))
    theirs = text(consumer().get(f"/consents/{consent.pk}/"))
    assert "a sign-in link that staff made" in theirs
    assert "You asked to stop sharing" not in theirs


def test_a_held_request_remembers_the_link(installed, fiskil, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    clock.forward(minutes=1), fiskil.renew(row), clock.forward(minutes=1)
    stop_sharing(signed_in_by_link(), stored(row))
    assert AuditEntry.objects.get(action="revocation.requested").by_staff_link


def test_a_customers_own_sign_in_is_not_marked(owner, fiskil):
    stop_sharing(owner, copy_of(fiskil.add(OWNER)))
    assert not AuditEntry.objects.get(action="revocation.requested").by_staff_link


def test_it_has_the_operators_theme_and_the_console_does_not(viewer, fiskil, settings, tmp_path):
    settings.THEME_FOLDER = themes.made(tmp_path, css=":root { --brand: #402080; }")
    copy_of(fiskil.add(OWNER))
    sheet = f"/theme/{settings.THEME_FOLDER.version}/theme.css"
    assert [sheet in viewer.get(customer() + path).text for path in ("as-customer/", "")] == [True, False]
