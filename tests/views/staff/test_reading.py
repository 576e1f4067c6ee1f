"""Names, ticket references and the order of a history."""

from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from consents.models import EndUser, NameWord
from consents.services.console import search
from consents.services.local_copy import names, reconcile
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER, STRANGER
from tests.support.html import text

from .test_console import customer_address, found, revoke


def run_the_worker():
    registry.schedule_periodic()
    registry.run_due()


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Seán O\u2019Brien", "sean o'brien"),
        ("Seán O'Brien", "O\u2019BRIEN,  Se"),
        ("Seán O'Brien", "obrien"),
        ("Seán O'Brien", "O Brien"),
        ("Mary-Jane van der Berg", "jane berg"),
        ("Đặng Thị Hoa", "dang hoa"),
        ("王小明", "王"),
    ],
)
def test_a_name_is_found_however_it_is_typed_even_if_never_seen(viewer, fiskil, name, typed):
    fiskil.add("u-1", name=name)
    fiskil.add("u-2", name="Jane Hoare")
    assert found(viewer, typed) == ["u-1"]


def test_the_worker_reads_names_and_the_console_shows_them(viewer, fiskil):
    consent = copy_of(fiskil.add(OWNER, name="Alice <b>Ng"))
    run_the_worker()
    fiskil.switches.faults = {"*": "html"}
    for address in ("/staff/consents/", "/staff/customers/?q=bng", customer_address(consent)):
        assert "Alice <b>Ng" in text(viewer.get(address))


@pytest.mark.parametrize("minutes", [0, 2])
@pytest.mark.parametrize("is_list_long", [False, True])
def test_a_second_person_with_the_same_name_is_found_at_once(
    viewer, fiskil, clock, monkeypatch, minutes, is_list_long
):
    if is_list_long:
        monkeypatch.setattr(reconcile, "SMALL_LIST", 0)
    fiskil.add("u-1", name="Jo Example")
    run_the_worker()
    assert found(viewer, "Jo Example") == ["u-1"]
    clock.forward(minutes=minutes)
    copy_of(fiskil.add("u-2", name="Jo Example", age_days=0))
    assert found(viewer, "Jo Example") == ["u-1", "u-2"]
    assert "may be incomplete" not in text(viewer.get("/staff/customers/?q=Jo Example"))


def test_so_is_one_of_whom_no_webhook_told_us(viewer, fiskil, clock):
    fiskil.add("u-1", name="Jo Example")
    run_the_worker()
    clock.forward(minutes=2)
    fiskil.add("u-2", name="Jo Example", age_days=0)
    assert found(viewer, "Jo Example") == ["u-1", "u-2"]


def test_in_a_long_list_a_match_admits_that_newcomers_are_still_unread(viewer, fiskil, monkeypatch):
    monkeypatch.setattr(reconcile, "SMALL_LIST", 0), monkeypatch.setattr(names, "MOST_NEWCOMERS", 1)
    fiskil.add("u-1", name="Jo Example")
    run_the_worker()
    copy_of(fiskil.add("nameless")), copy_of(fiskil.add("u-2", name="Jo Example"))
    assert "may be incomplete" in text(viewer.get("/staff/customers/?q=Jo Example"))
    assert found(viewer, "Jo Example") == ["u-1", "u-2"]


def test_a_former_name_is_no_longer_found(viewer, fiskil):
    fiskil.add(OWNER, name="Alice Former")
    run_the_worker()
    fiskil.end_users[OWNER]["name"] = "Alice Present"
    assert found(viewer, "present") == [OWNER]
    assert found(viewer, "former") == []


def test_a_name_from_a_lookup_by_email_becomes_searchable(viewer, fiskil):
    fiskil.add(OWNER, name="Alice Ng")
    found(viewer, "alice@example.com")
    assert search.matches("ng") == [OWNER]


def test_names_are_kept_only_for_people_in_the_copy(installed, fiskil):
    fiskil.end_users["no-consents"] = {"id": "no-consents", "email": "n@example.com", "name": "Noel Nobody"}
    run_the_worker()
    assert not EndUser.objects.exists()
    assert not NameWord.objects.exists()


def test_when_names_cannot_be_read_consents_still_are(viewer, fiskil):
    fiskil.add(OWNER, name="Alice Ng")
    fiskil.switches.faults = {"end_users": "403"}
    run_the_worker()
    assert EndUser.objects.get().consents.count() == 1
    assert "may be incomplete" in text(viewer.get("/staff/customers/?q=ng"))


def test_a_name_never_counts_as_an_exact_match(viewer, fiskil):
    fiskil.add(STRANGER, name="Ng")
    run_the_worker()
    assert search.matches("Ng", partial=False) == []


@pytest.mark.parametrize("typed", ["Zd-78x", "zd\u201378X", " 'ZD-78X', "])
def test_the_ticket_reference_of_a_second_request_is_found(operator, fiskil, typed):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.add(STRANGER)
    stop_sharing(consumer(), consent)
    revoke(operator, consent, reference="Zd-78x")
    assert found(operator, typed) == [OWNER]


@pytest.mark.skipif(
    connection.vendor != "sqlite", reason="PostgreSQL rightly reads the whole of a small table"
)
def test_no_lookup_reads_a_whole_table(installed):
    plans = "\n".join(query[:100].explain() for query in search.lookups("Jo Citizen"))
    assert "audit_reference" in plans
    assert "SCAN" not in plans


def test_a_history_is_in_the_order_that_things_happened(operator, fiskil):
    """A letter is entered after an amendment that it came before."""
    row = fiskil.add(OWNER)
    reconcile.sync()
    row["permissions"] = ["accounts"]
    consent = copy_of(row)
    received = timezone.localtime() - timedelta(days=2)
    staff_page = text(revoke(operator, consent, channel="letter", received_at=f"{received:%Y-%m-%dT%H:%M}"))
    consumer_page = text(consumer().get(f"/consents/{consent.pk}/"))
    words = {
        staff_page: ["consent amended", "asked to stop"],
        consumer_page: ["consent changed", "asked our staff to stop"],
    }
    for page, in_between in words.items():
        history = page.rpartition("History")[2].lower()
        events = ["confirmed that sharing", *in_between, "consent given"]
        assert sorted(events, key=history.index) == events
