"""The client against each form that Fiskil's replies may take."""

import pytest

from consents.display.data_language import SCOPES, clusters
from consents.fiskil import NotFound, Refused, Unavailable
from tests.support.cast import OWNER, STRANGER

from .test_client import connect


def test_bad_keys_that_give_403_are_refused_without_a_second_try(fiskil):
    fiskil.switches.bad_keys_status = 403
    with pytest.raises(Refused, match="403"):
        connect(fiskil, secret="wrong").consents_of(OWNER)
    assert fiskil.calls["token"] == 1


@pytest.mark.parametrize(
    "switches",
    [
        {"null_for_empty_list": True},
        {"null_for_empty_list": True, "bare_arrays": True},
        {"unknown_end_user_is_404": True},
    ],
)
def test_every_form_of_nothing_is_an_empty_list(fiskil, switches):
    vars(fiskil.switches).update(switches)
    assert connect(fiskil).consents_of(OWNER).consents == []


def test_a_404_of_another_name_is_not_an_empty_list(fiskil):
    fiskil.switches.unknown_end_user_is_404, fiskil.switches.unknown_end_user_error = True, "not_found"
    with pytest.raises(NotFound):
        connect(fiskil).consents_of(OWNER)


@pytest.mark.parametrize(
    ("switches", "calls"),
    [
        ({"next_link_is_path": True, "max_page_size": 2}, 3),
        ({"newest_first": True, "max_page_size": 2}, 3),
        ({"default_page_size": 1}, 1),
    ],
)
def test_paging_of_every_kind_gives_the_whole_list(fiskil, switches, calls):
    ids = {fiskil.add(OWNER)["arrangement_id"] for _ in range(5)}
    vars(fiskil.switches).update(switches)
    assert {row.arrangement_id for row in connect(fiskil).consents_of(OWNER).consents} == ids
    assert fiskil.calls["list"] == calls


@pytest.mark.parametrize("switch", ["refuse_whole_list", "whole_list_is_empty"])
def test_one_persons_list_does_not_need_everybodys(fiskil, switch):
    fiskil.add(OWNER)
    fiskil.add(STRANGER)
    setattr(fiskil.switches, switch, True)
    assert [row.end_user_id for row in connect(fiskil).consents_of(OWNER).consents] == [OWNER]


def test_nanoseconds_and_offsets_give_the_same_times(fiskil):
    fiskil.add(OWNER)
    plain = connect(fiskil).consents_of(OWNER).consents
    fiskil.switches.local_nanosecond_times = True
    assert next(connect(fiskil).all_consent_pages())[0]["expires_at"].endswith("789+10:00")
    assert connect(fiskil).consents_of(OWNER).consents == plain


def test_zero_values_are_not_read_as_dates(fiskil):
    fiskil.add(OWNER)
    fiskil.switches.omitted_fields, fiskil.switches.zero_values = ["expires_at"], True
    assert connect(fiskil).consents_of(OWNER).consents[0].expires_at is None


def test_scopes_get_the_same_words_as_short_names(fiskil):
    fiskil.add(OWNER, permissions=list(SCOPES))
    fiskil.switches.permissions_as_scopes = True
    [consent] = connect(fiskil).consents_of(OWNER).consents
    assert set(consent.permissions) == set(SCOPES.values())
    assert clusters(consent.permissions) == clusters(SCOPES)


@pytest.mark.parametrize(("header", "seconds"), [("90", 90), ("", 0)])
def test_a_rate_limit_is_an_outage_that_passes(fiskil, clock, header, seconds):
    fiskil.add(OWNER)
    fiskil.switches.rate_limit, fiskil.switches.retry_after = (2, 90), header
    connection = connect(fiskil)
    connection.consents_of(OWNER)
    with pytest.raises(Unavailable) as raised:
        connection.consents_of(OWNER)
    assert raised.value.retry_after == seconds
    clock.forward(seconds=91)
    assert len(connection.consents_of(OWNER).consents) == 1
