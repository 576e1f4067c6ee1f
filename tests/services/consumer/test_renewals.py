import pytest
from django.test import Client

from tests.support.acts import actions, copy_of
from tests.support.cast import HTMX, OWNER, in_frame
from tests.support.html import text


@pytest.fixture
def row(fiskil):
    return fiskil.add(OWNER, age_days=80, days=90)


@pytest.fixture
def way_back(owner, fiskil, row):
    response = owner.post(f"/consents/{copy_of(row).pk}/renew/")
    [(session_id, session)] = fiskil.auth_sessions.items()
    assert response["Location"] == f"{fiskil.url}/renew/{session_id}"
    assert (session["arrangement_id"], session["end_user_id"]) == (row["arrangement_id"], OWNER)
    return session["redirect_uri"]


def test_the_return_page_believes_the_list_and_not_the_query(owner, fiskil, row, way_back):
    assert "not showing yet" in text(owner.get(way_back + "?success=true"))
    fiskil.renew(row)
    assert "Your consent is renewed" in text(owner.get(way_back + "?error=access_denied"))
    assert actions()[-2:] == ["renewal.started", "consent.renewed"]


@pytest.mark.parametrize(
    ("error_type", "words"),
    [
        ("CONSENT_ENDUSER_DENIED", "was cancelled"),
        ("CONSENT_OTP_FAILURE", "one-time code"),
        ("NEW", "could not complete"),
    ],
)
def test_a_failure_is_explained_in_our_own_words(owner, way_back, error_type, words):
    page = text(owner.get(way_back, {"error_type": error_type, "error_description": "Call 1900 SCAM"}))
    assert "was not renewed" in page
    assert words in page
    assert "SCAM" not in page


def test_an_outage_on_return_is_not_called_a_failure(owner, fiskil, way_back):
    fiskil.switches.faults = {"*": "html"}
    assert "could not check your renewal" in text(owner.get(way_back))


def test_without_the_owners_session_the_return_page_names_nothing(stranger, way_back):
    for client in (Client(), stranger):
        page = client.get(way_back)
        assert page.status_code == 200
        assert "Bunyip" not in page.text


def test_the_frame_offers_a_new_tab_and_never_navigates(client, installed, fiskil, row):
    response = client.post(f"/embed/consents/{copy_of(row).pk}/renew/", headers=in_frame())
    assert 'target="_blank"' in response.text
    assert "HX-Redirect" not in response


def test_only_a_current_ongoing_consent_near_expiry_is_renewed(owner, fiskil):
    for terms in ({}, {"age_days": 100, "days": 90}, {"age_days": 0, "days": 1}):
        assert owner.post(f"/consents/{copy_of(fiskil.add(OWNER, **terms)).pk}/renew/").status_code == 409
    assert not fiskil.auth_sessions


def test_a_renewal_that_cannot_start_says_so(owner, fiskil, row):
    consent = copy_of(row)
    fiskil.switches.faults = {"auth_session": "403"}
    assert "has not changed" in owner.post(f"/consents/{consent.pk}/renew/", headers=HTMX).text


def test_the_way_back_lasts_as_long_as_fiskils_link(client, fiskil, row, way_back, clock):
    clock.forward(days=5)
    fiskil.renew(row)
    assert "Your consent is renewed" in text(client.get(way_back))
    clock.forward(hours=2)
    assert "link has expired" in text(client.get(way_back))
