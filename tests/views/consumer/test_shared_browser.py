"""Two people use one browser."""

import uuid

import pytest

from consents.models import Revocation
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
    assert answer.text.startswith("Nothing was revoked")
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
