"""What keyboards and mail programs do to text changes no match, in any box."""

import re

import pytest

from consents.audit import COMMAND_LINE, Action, Actor, record
from consents.models import Staff, Ticket
from consents.services.staff import accounts
from consents.services.worker import registry
from tests.support.acts import copy_of
from tests.support.cast import OWNER, PASSWORD
from tests.support.html import statuses, text

SEAN = "sean.o'brien@example.com"
AS_TYPED = [
    "Sean.O\u2019Brien@example.com",
    "sean.o\u02bcbri\u200ben\uff20example.com\u00a0",
    "Sean O\u2019Brien <sean.o\u2019brien@example.com>",
]
BANK = "Cr\u00e9dit People\u2019s Co-op"
BANK_AS_TYPED = ["people's", "CRE\u0301DIT", "co\u2011op\u00a0credit", "\uff30eople\u200b"]


@pytest.fixture
def namesakes(installed, fiskil):
    copy_of(fiskil.add("sean-1", end_user_email=SEAN))
    copy_of(fiskil.add("brien-2", end_user_email="brien@example.com"))


def ids_in(page):
    return set(re.findall(r"sean-1|brien-2", text(page)))


@pytest.mark.parametrize("typed", [*AS_TYPED, "sean.o\u2019b", "SEAN\u20131"])
def test_staff_search(viewer, namesakes, typed):
    assert ids_in(viewer.get("/staff/customers/", {"q": typed})) == {"sean-1"}


def test_staff_search_finds_an_address_that_was_stored_curly(viewer, fiskil):
    copy_of(fiskil.add("sean-1", end_user_email="sean.o\u2019brien@example.com"))
    assert ids_in(viewer.get("/staff/customers/", {"q": SEAN})) == {"sean-1"}


@pytest.mark.parametrize("typed", AS_TYPED)
def test_the_audit_filter_by_customer(viewer, namesakes, typed):
    assert ids_in(viewer.get("/staff/audit/", {"customer": typed})) == {"sean-1"}


@pytest.mark.parametrize("typed", AS_TYPED)
def test_the_audit_filter_by_actor(viewer, typed):
    for email in (SEAN, "brien@example.com"):
        record(Action.EXPORTED, Actor("staff", email, "console", ""))
    rows = viewer.get("/staff/audit/", {"actor": typed}).text.partition("<tbody")[2]
    assert "sean.o" in rows
    assert ">brien@" not in rows


@pytest.mark.parametrize("typed", BANK_AS_TYPED)
def test_the_consents_filter(viewer, fiskil, typed):
    copy_of(fiskil.add("sean-1", institution_name=BANK))
    copy_of(fiskil.add("brien-2"))
    assert ids_in(viewer.get("/staff/consents/", {"institution": typed})) == {"sean-1"}


def test_the_consents_filter_finds_an_institution_that_has_just_arrived(viewer, fiskil):
    viewer.get("/staff/consents/", {"institution": "bunyip"})
    copy_of(fiskil.add("sean-1"))
    assert ids_in(viewer.get("/staff/consents/", {"institution": "bunyip"})) == {"sean-1"}


@pytest.mark.parametrize("typed", BANK_AS_TYPED)
def test_the_consumers_filter(owner, fiskil, typed):
    fiskil.add(OWNER, institution_name=BANK)
    fiskil.add(OWNER)
    assert statuses(owner.get("/", {"q": typed})) == ["active"]


@pytest.mark.parametrize("typed", AS_TYPED)
def test_emailed_sign_in(client, namesakes, mail, typed):
    client.post("/sign-in/", {"email": typed})
    registry.run_due()
    assert [message["To"] for message in mail.messages] == [SEAN]
    assert Ticket.objects.get().end_user_ids == ["sean-1"]


@pytest.mark.parametrize("lookalike", ["sean.o\u2019brien@example.com", "se\u00e1n.o'brien@example.com"])
def test_a_link_never_signs_in_the_holder_of_an_address_that_looks_alike(
    client, namesakes, fiskil, mail, lookalike
):
    copy_of(fiskil.add("lookalike", end_user_email=lookalike))
    for typed in (SEAN, lookalike):
        client.post("/sign-in/", {"email": typed})
    registry.run_due()
    assert {message["To"] for message in mail.messages} == {SEAN}
    assert {tuple(ticket.end_user_ids) for ticket in Ticket.objects.all()} == {("sean-1",)}


def test_adding_a_colleague(admin):
    admin.post("/staff/team/", {"email": AS_TYPED[0], "role": "viewer", "password": PASSWORD})
    assert Staff.objects.filter(email=SEAN).exists()


@pytest.mark.parametrize("typed", AS_TYPED)
def test_staff_sign_in(client, installed, typed):
    accounts.add(SEAN, "viewer", PASSWORD, COMMAND_LINE)
    assert client.post("/staff/sign-in/", {"login": typed, "password": PASSWORD})["Location"] == "/staff/"


def test_no_link_goes_to_a_domain_that_the_mailer_would_respell_as_another(client, installed, fiskil, mail):
    fiskil.add(OWNER, end_user_email="jo@stra\u00dfe.example")
    fiskil.add("other", end_user_email="jo@caf\u00e9.example")
    for typed in ("jo@stra\u00dfe.example", "jo@cafe\u0301.example"):
        client.post("/sign-in/", {"email": typed})
    registry.run_due()
    assert [message["To"] for message in mail.messages] == ["jo@xn--caf-dma.example"]
