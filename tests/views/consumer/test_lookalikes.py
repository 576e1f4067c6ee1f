"""Two consents at one bank, given at the same moment, for the same data."""

import re
from types import SimpleNamespace

import pytest

from tests.support.acts import copy_of, stop_sharing
from tests.support.cast import HTMX, OWNER
from tests.support.html import text

SAME_DATES = {"created_at": "2020-01-01T00:00:00Z", "last_consent": None, "expires_at": None}
PAIRS = {
    "different accounts": ({"account_ids": ["everyday"]}, {"account_ids": ["savings"]}),
    "accounts not given": ({}, {}),
    "ids that end alike": ({"arrangement_id": "a" + "0" * 40}, {"arrangement_id": "b" + "0" * 40}),
    "one id twice": ({"arrangement_id": "7"}, {"arrangement_id": "7", "institution_id": "2"}),
}


@pytest.fixture(params=PAIRS)
def twins(request, owner, fiskil):
    return [copy_of(fiskil.add(OWNER, **SAME_DATES, **fields)) for fields in PAIRS[request.param]]


def cards(page):
    articles = re.findall(r"<article.*?</article>", page.text, re.DOTALL)
    return [text(SimpleNamespace(text=article)) for article in articles]


def test_their_cards_differ(owner, twins):
    assert len(set(cards(owner.get("/")))) == 2


@pytest.mark.parametrize("headers", [HTMX, {}])
def test_the_question_repeats_what_tells_its_card_apart(owner, twins, headers):
    questions = [text(owner.get(f"/consents/{each.pk}/stop/", headers=headers)) for each in twins]
    lines = [re.search(r"Given .*? (Arrangement|Consent) \S+", question)[0] for question in questions]
    assert lines[0] != lines[1]
    assert [sum(line in card for card in cards(owner.get("/"))) for line in lines] == [1, 1]


def test_the_line_stays_through_a_revocation(owner, fiskil):
    first, _ = (copy_of(fiskil.add(OWNER, **fields)) for fields in PAIRS["different accounts"])
    assert "1 account (ID everyday)" in text(stop_sharing(owner, first))
    assert "1 account (ID everyday)" in text(owner.get(f"/consents/{first.pk}/confirmation/"))


def test_staff_are_asked_about_the_one_that_they_chose(operator, fiskil):
    chosen, _ = (copy_of(fiskil.add(OWNER)) for _ in range(2))
    address = f"/staff/customers/{chosen.end_user.public_id}/revoke/"
    assert chosen.arrangement_id in text(operator.get(address, {"consent": chosen.pk}, headers=HTMX))


def test_consents_that_already_differ_get_no_such_line(owner, fiskil):
    fiskil.add(OWNER), fiskil.add(OWNER, permissions=["payees"]), fiskil.add(OWNER, institution_name="Other")
    assert "Arrangement" not in text(owner.get("/"))


def test_a_consent_needs_no_telling_apart_from_the_expired_one_that_it_replaced(owner, fiskil):
    fiskil.add(OWNER, age_days=92, days=90), fiskil.add(OWNER)
    assert "Arrangement" not in text(owner.get("/"))
