import io
import re
import uuid

import pytest
from django.core.management import call_command
from django.test import Client

from tests.support.cast import HTMX, OWNER
from tests.support.html import statuses, text

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


def link(*flags):
    call_command("link", OWNER, *flags, stdout=(printed := io.StringIO()))
    return printed.getvalue().strip()


def press_the_button(client, page):
    fields = dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))
    return client.post(re.search(r'action="([^"]*)"', page.text)[1], fields, follow=True)


def test_a_preview_does_not_spend_a_link_to_send_and_the_button_does(fiskil):
    fiskil.add(OWNER)
    address, chat_program, browser = link("--to-send"), Client(), Client(enforce_csrf_checks=True)
    assert chat_program.head(address).status_code == 200
    assert "Bunyip" not in chat_program.get(address, follow=True).text
    assert chat_program.get("/").status_code == 302
    assert statuses(press_the_button(browser, browser.get(address))) == ["active"]
    assert chat_program.get(address).status_code == 403


def test_a_link_to_send_expires(client, clock, caplog):
    address = link("--to-send")
    page = client.get(address)
    clock.forward(minutes=16)
    assert press_the_button(client, page).status_code == 403
    assert client.get(address).status_code == 403
    assert "The link was used, or has expired" in caplog.text


def test_a_head_request_does_not_spend_a_plain_link(client):
    address = link()
    assert client.head(address).status_code == 405
    assert client.get(address).status_code == 302


def test_somebody_who_is_signed_in_goes_from_a_receipts_link_to_their_list(owner):
    assert owner.get("/sign-in/")["Location"] == "/"


def test_word_that_a_step_was_not_carried_out_is_shown_even_so(owner):
    assert "not carried out and changed nothing" in text(owner.get("/sign-in/?after=action"))


def test_a_check_after_the_session_has_ended_is_not_called_a_lost_step(client):
    assert client.post("/check/")["Location"] == "/sign-in/"


def test_the_sign_out_page_offers_the_button(owner):
    page = owner.get("/sign-out/")
    assert owner.get("/").status_code == 200
    assert "You have signed out" in text(press_the_button(owner, page))
    assert owner.get("/").status_code == 302


def test_without_a_session_the_sign_out_page_says_so(client):
    assert "You have signed out" in text(client.get("/sign-out/", follow=True))


@pytest.mark.parametrize("path", ["/", "/sign-in/?after=action"])
def test_without_a_support_contact_no_page_is_a_dead_end(owner, fiskil, settings, path):
    settings.SUPPORT_CONTACT = ""
    fiskil.add(OWNER, active="unreadable")
    page = text(owner.get(path))
    assert "contact" not in page
    assert "institution\u2019s own app or website" in page


def test_a_request_to_contact_us_gives_the_contact(owner, fiskil):
    fiskil.add(OWNER, active="unreadable")
    assert "Please contact us: 1800 000 000" in text(owner.get("/"))


@pytest.mark.parametrize(
    ("page", "headers", "is_lost_step"),
    [("stop/", HTMX, True), ("delete-data/", HTMX, True), ("", HTMX, False), ("stop/", {}, False)],
)
def test_only_a_pressed_button_is_called_a_lost_step(client, page, headers, is_lost_step):
    answer = client.get(f"/consents/{uuid.uuid4()}/{page}", headers=headers)
    assert ("after=action" in (answer.get("Location") or answer["HX-Redirect"])) is is_lost_step
