import re
from urllib.parse import urlencode

import pytest

from consents.models import Revocation
from consents.services import revocations
from consents.services.sign_in import sessions
from tests.support.acts import copy_of, stop_sharing, stored
from tests.support.cast import OWNER, STRANGER
from tests.support.disposals import elect
from tests.support.html import statuses, text


@pytest.fixture
def two(owner, fiskil):
    return [copy_of(fiskil.add(OWNER, institution_name=name)) for name in ("Bunyip Bank", "Min Min Energy")]


def named(owner):
    return re.findall(r'name="consent" value="([^"]+)"', owner.get("/stop-all/").text)


def stop_all(owner, ids, **fields):
    return owner.post("/stop-all/revoke/", {"consent": ids, **fields}, follow=True)


def test_it_is_offered_only_for_several(owner, two):
    assert "Stop all sharing" in text(owner.get("/"))
    stop_sharing(owner, two[0])
    assert "Stop all sharing" not in text(owner.get("/"))


def test_the_confirmation_names_each_current_institution_and_stops_nothing(owner, fiskil, two):
    copy_of(fiskil.add(OWNER, institution_name="Ended Bank", active=False))
    assert re.findall(r"<li>\s*<strong>(.*?)<", owner.get("/stop-all/").text) == [
        "Bunyip Bank",
        "Min Min Energy",
    ]
    assert not Revocation.objects.exists()


def test_it_stops_exactly_those_named_and_says_what_is_left(owner, fiskil, two):
    ids = named(owner)
    copy_of(later := fiskil.add(OWNER, institution_name="Later Bank"))
    outcome = stop_all(owner, ids, delete_data="on")
    assert statuses(outcome) == ["revoked", "revoked"]
    assert later["active"]
    assert "You are still sharing data from Later Bank" in text(outcome)
    assert list(Revocation.objects.values_list("delete_data", flat=True)) == [True, True]


def test_a_double_click_revokes_once(owner, two):
    ids = named(owner)
    stop_all(owner, ids)
    assert "Sharing had already stopped" in text(stop_all(owner, ids))
    assert Revocation.objects.count() == 2


def test_all_are_recorded_while_fiskil_is_down(owner, fiskil, two):
    fiskil.switches.faults = {"*": "503"}
    assert statuses(stop_all(owner, named(owner))) == ["revoking", "revoking"]


def test_somebody_elses_consent_among_them_stops_nothing(owner, fiskil, two):
    refusal = stop_all(owner, [two[0].pk, copy_of(fiskil.add(STRANGER)).pk])
    assert refusal.status_code == 404
    assert "Nothing was stopped" in text(refusal)
    assert not Revocation.objects.exists()


@pytest.mark.parametrize(("ids", "status"), [([], 400), (["all"], 404)])
def test_a_request_that_names_no_consent_stops_nothing(owner, two, ids, status):
    assert stop_all(owner, ids).status_code == status
    assert not Revocation.objects.exists()


def test_a_later_part_that_may_have_been_recorded_is_not_passed_over(db, client, fiskil, monkeypatch):
    consents = [copy_of(fiskil.add(end_user_id)) for end_user_id in ("first", "second")]
    client.cookies["consentdash_session"] = sessions.start(["first", "second"])
    revoke = revocations.revoke

    def lose_the_second_answer(own, *arguments):
        results = revoke(own, *arguments)
        if own[0].end_user_id == "second":
            raise revocations.PerhapsRecorded
        return results

    monkeypatch.setattr(revocations, "revoke", lose_the_second_answer)
    assert "We cannot tell" in text(stop_all(client, [consent.pk for consent in consents]))


@pytest.mark.parametrize("fields", [{"delete_data": "on"}, {}])
def test_a_request_to_delete_covers_a_consent_that_had_already_expired(owner, fiskil, two, fields):
    expired = fiskil.add(OWNER, age_days=400, institution_name="Yowie Power")
    strangers = fiskil.add(STRANGER, age_days=400)
    copy_of(expired), copy_of(strangers)
    assert "This also covers your data from Yowie Power" in text(owner.get("/stop-all/"))
    page = text(stop_all(owner, named(owner), **fields))
    assert bool(stored(expired).deletion_elected_at) is bool(fields)
    assert ("for this data to be deleted" in page) is bool(fields)
    assert not stored(strangers).deletion_elected_at


def test_the_choice_is_offered_if_only_an_ended_consent_lacks_an_election(owner, fiskil, two):
    for consent in two:
        elect(owner, consent)
    assert 'name="delete_data"' not in owner.get("/stop-all/").text
    copy_of(fiskil.add(OWNER, age_days=400))
    assert 'name="delete_data"' in owner.get("/stop-all/").text


def test_the_outcome_of_very_many_does_not_poll_for_each(owner, fiskil):
    rows = [fiskil.add(OWNER) for _ in range(31)]
    copy_of(rows[0])
    ids = named(owner)
    fiskil.switches.faults = {"*": "403"}
    page = stop_all(owner, ids)
    assert statuses(page) == ["revoking"] * 31
    assert page.text.count('hx-trigger="every') == 30


def test_a_form_that_names_two_thousand_consents_is_read(owner, two):
    body = urlencode({"consent": named(owner) * 1000}, doseq=True)
    page = owner.post("/stop-all/revoke/", body, "application/x-www-form-urlencoded", follow=True)
    assert statuses(page) == ["revoked", "revoked"]
