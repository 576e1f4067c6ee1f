"""Two people use one browser."""

import uuid

import pytest

from consents.models import Revocation
from consents.services.sign_in import one_time_tokens
from tests.support.acts import copy_of, stop_sharing
from tests.support.cast import HTMX, OWNER, STRANGER, host_token
from tests.support.html import text


@pytest.fixture
def consent(owner, fiskil):
    return copy_of(fiskil.add(OWNER))


def test_a_tab_left_open_says_that_nothing_was_revoked_and_why(owner, consent):
    owner.get("/enter/", {"token": host_token(STRANGER)})
    answer = stop_sharing(owner, consent)
    assert answer.status_code == 404
    assert answer.text.startswith("Nothing was stopped")
    assert "another tab" in answer.text
    assert not Revocation.objects.exists()


def test_that_answer_does_not_tell_whether_the_consent_exists(stranger, consent):
    answers = [stranger.post(f"/consents/{each}/revoke/") for each in (consent.pk, uuid.uuid4())]
    assert text(answers[0]) == text(answers[1])


def test_a_tab_that_awaits_a_confirmation_is_not_told_that_nothing_was_revoked(owner, consent):
    stop_sharing(owner, consent)
    owner.get("/enter/", {"token": host_token(STRANGER)})
    answer = owner.get(f"/consents/{consent.pk}/outcome/", headers=HTMX)
    assert answer.text.startswith("We could not find that consent")


@pytest.mark.parametrize("flaw", [{"seconds": -1}, {"seconds": 3600}, {"jti": None}, {"aud": "other"}])
def test_somebody_elses_genuine_but_refused_token_ends_the_session(owner, flaw):
    assert owner.get("/enter/", {"token": host_token(STRANGER, **flaw)}).status_code == 403
    assert owner.get("/").status_code == 302


@pytest.mark.parametrize(
    ("purpose", "path"), [("link", "/enter/"), ("link-to-send", "/enter/"), ("email", "/sign-in/link/")]
)
def test_somebody_elses_spent_link_ends_the_session(owner, settings, purpose, path):
    settings.EMAIL_SIGN_IN = True
    one_time_tokens.spend(purpose, token := one_time_tokens.issue(purpose, [STRANGER]))
    assert owner.get(path, {"token": token}).status_code == 403
    assert owner.get("/").status_code == 302


@pytest.mark.parametrize("token", [{"seconds": -1}, {"sub": STRANGER, "key": "x" * 32}])
def test_her_own_lapsed_token_or_a_forged_one_leaves_her_signed_in(owner, token):
    owner.get("/enter/", {"token": host_token(**token)})
    assert owner.get("/").status_code == 200


def test_a_refused_token_does_not_keep_an_idle_session_alive(owner, clock, settings):
    clock.forward(minutes=settings.SESSION_IDLE_MINUTES - 1)
    owner.get("/enter/", {"token": host_token(seconds=-1)})
    clock.forward(minutes=2)
    assert owner.get("/").status_code == 302
