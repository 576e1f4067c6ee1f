import re

import pytest
from django.test import Client

from consents.services.local_copy import reconcile
from consents.services.sign_in import emailed_links
from consents.services.worker import registry
from tests.support.acts import copy_of
from tests.support.cast import OWNER, STRANGER
from tests.support.html import statuses, text

pytestmark = pytest.mark.usefixtures("installed", "fiskil", "mail")


def ask(address, **options):
    page = Client(**options).post("/sign-in/", {"email": address})
    registry.run_due()
    return page


def token_in(mail):
    return re.search(r"/sign-in/link/\?token=(\S+)", mail.body())[1]


def test_a_scanner_does_not_spend_the_link_and_the_button_does(client, fiskil, mail):
    fiskil.add(OWNER)
    ask(" Alice@EXAMPLE.com ")
    scanner, link = Client(), {"token": token_in(mail)}
    assert scanner.get("/sign-in/link/", link).status_code == 200
    assert scanner.get("/").status_code == 302
    assert scanner.get("/enter/", link).status_code == 403
    assert statuses(client.post("/sign-in/link/", link, follow=True)) == ["active"]
    assert scanner.post("/sign-in/link/", link).status_code == 403


def test_two_links_have_different_subjects(fiskil, mail):
    fiskil.add(OWNER)
    ask("alice@example.com")
    ask("alice@example.com")
    assert len(set(mail.subjects)) == 2


def test_the_link_is_short_lived(client, fiskil, mail, clock):
    fiskil.add(OWNER)
    ask("alice@example.com")
    clock.forward(minutes=16)
    assert client.post("/sign-in/link/", {"token": token_in(mail)}).status_code == 403


def test_known_and_unknown_addresses_get_the_same_answers_and_throttle(fiskil, mail):
    fiskil.add(OWNER)
    known, unknown = (
        [ask(address) for _ in range(4)] for address in ("alice@example.com", "who@example.com")
    )
    assert [page.status_code for page in known] == [200, 200, 200, 429]
    assert [text(page) for page in known] == [text(page) for page in unknown]
    assert [message["To"] for message in mail.messages] == ["alice@example.com"] * 3


def test_one_client_is_throttled_across_addresses():
    tries = range(emailed_links.PER_CLIENT + 1)
    answers = [ask(f"person{n}@example.com", REMOTE_ADDR=f"2001:db8::{n + 1}").status_code for n in tries]
    assert answers[-2:] == [200, 429]
    assert ask("other@example.com").status_code == 200


@pytest.mark.parametrize("holders", [2, 5])
def test_an_address_of_a_few_end_users_shows_all_their_consents(client, fiskil, mail, holders):
    for number in range(holders):
        fiskil.add(f"jo{number}", end_user_email="jo@example.com")
    fiskil.add(STRANGER)
    ask("jo@example.com")
    assert len(statuses(client.post("/sign-in/link/", {"token": token_in(mail)}, follow=True))) == holders


def test_a_placeholder_address_signs_nobody_in_even_during_an_outage(fiskil, mail):
    rows = [fiskil.add(f"user{number}", end_user_email="none@example.com") for number in range(6)]
    copy_of(rows[0])
    assert ask("none@example.com").status_code == 200
    fiskil.switches.faults = {"*": "html"}
    ask("none@example.com")
    assert not mail.messages


def test_a_former_address_signs_nobody_in(fiskil, mail):
    copy_of(fiskil.add(OWNER))
    fiskil.end_users[OWNER]["email"] = "new@example.com"
    ask("alice@example.com")
    reconcile.sync()
    fiskil.switches.faults = {"*": "html"}
    ask("alice@example.com")
    assert not mail.messages


def test_it_can_be_turned_off(client, fiskil, mail, settings):
    fiskil.add(OWNER)
    ask("alice@example.com")
    settings.EMAIL_SIGN_IN = False
    assert "Email me" not in client.get("/sign-in/").text
    assert ask("alice@example.com").status_code == 404
    assert client.post("/sign-in/link/", {"token": token_in(mail)}).status_code == 404
