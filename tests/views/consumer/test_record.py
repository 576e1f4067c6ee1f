import pytest
from django.test import Client

from consents.models import Revocation
from tests.support.acts import consumer, copy_of, stop_sharing, stored
from tests.support.cast import OWNER, STRANGER, in_frame
from tests.support.html import statuses, text

UNLISTED = "Our data provider no longer lists this consent"


@pytest.fixture(params=["page", "frame", "staff"])
def open_record(request, viewer):
    def get(consent):
        if request.param == "page":
            return consumer().get("/record/")
        if request.param == "frame":
            return Client().get("/embed/record/", headers=in_frame())
        return viewer.get(f"/staff/customers/{consent.end_user.public_id}/record/")

    return get


def test_it_has_their_current_and_past_consents_and_nobody_elses(open_record, fiskil):
    copy_of(fiskil.add(STRANGER, institution_name="Stranger Bank"))
    fiskil.add(OWNER, age_days=400)
    response = open_record(copy_of(fiskil.add(OWNER)))
    assert statuses(response) == ["active", "expired"]
    assert "Stranger Bank" not in text(response)


def test_it_keeps_the_confirmation_of_a_consent_that_was_given_again(open_record, owner, fiskil, clock):
    row = fiskil.add(OWNER)
    stop_sharing(owner, copy_of(row))
    clock.forward(minutes=1)
    fiskil.renew(row)
    stop_sharing(owner, copy_of(row))
    page = text(open_record(stored(row)))
    first, second = Revocation.objects.order_by("requested_at")
    assert f"stop sharing Reference {first.reference} Request received" in page
    assert f"stop sharing Reference {second.reference} Request received" in page
    assert page.count("You have given this consent again") == 1


def test_a_request_that_is_still_open_is_not_called_confirmed(open_record, owner, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.switches.stubborn = [consent.arrangement_id]
    stop_sharing(owner, consent)
    assert "Confirmed Not confirmed" in text(open_record(consent))


@pytest.mark.parametrize("private", ["Sounded upset", "TICKET-7", "operator@host.example"])
def test_nothing_that_staff_wrote_is_in_it(open_record, operator, fiskil, private):
    consent = copy_of(fiskil.add(OWNER))
    form = {"consent": consent.pk, "channel": "phone", "reference": "TICKET-7", "note": "Sounded upset"}
    operator.post(f"/staff/customers/{consent.end_user.public_id}/revoke/", form)
    response = open_record(consent)
    assert "How we received it By phone" in text(response)
    assert private not in response.text


def test_a_consent_that_is_no_longer_listed_carries_the_note(open_record, fiskil, clock):
    consent = copy_of(fiskil.add(OWNER))
    assert UNLISTED not in text(open_record(consent))
    fiskil.by_end_user[OWNER].clear()
    clock.forward(minutes=10)
    assert UNLISTED in text(open_record(consent))


def test_an_outage_is_on_the_record(open_record, fiskil, clock):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.switches.faults = {"*": "500"}
    clock.forward(minutes=10)
    assert "may be incomplete or out of date" in text(open_record(consent))


def test_an_outage_on_a_first_visit_does_not_read_as_no_consents(owner, fiskil):
    fiskil.switches.faults = {"*": "500"}
    page = text(owner.get("/record/"))
    assert "may be incomplete" in page
    assert "We hold no record" not in page


def test_the_list_leads_to_it(owner):
    assert 'href="/record/"' in owner.get("/").text
