"""A program written for Fiskil works here after changing only its address and keys."""

import json
import subprocess
import sys

import pytest

from consents.fiskil import Client, Refused, client
from tests.support import fiskil_program
from tests.support.cast import OWNER, STRANGER
from tests.support.environment import API_KEY

AWKWARD_ID = "a/b:c%20 d/"


@pytest.fixture
def rows(fiskil):
    added = [fiskil.add(OWNER, arrangement_id=AWKWARD_ID), fiskil.add(OWNER), fiskil.add(OWNER)]
    return [*added, fiskil.add(STRANGER), fiskil.add(STRANGER)]


def run_program(address, client_id, client_secret):
    command = [sys.executable, "-P", fiskil_program.__file__, address, client_id, client_secret]
    return json.loads(subprocess.check_output([*command, OWNER, AWKWARD_ID]))


def test_one_program_sees_the_same_from_the_stand_in_and_from_us(product, fiskil, rows):
    before = dict(rows[0])
    from_stand_in = run_program(fiskil.url, fiskil.client_id, fiskil.client_secret)
    rows[0].update(before)
    server = product.serve()
    assert run_program(server.url, "any-id", API_KEY) == from_stand_in
    assert [len(from_stand_in[each]) for each in ("everybody", "active", "ended")] == [5, 2, 1]
    assert not rows[0]["active"]


def test_our_own_fiskil_client_works_against_us(product, fiskil, rows, monkeypatch):
    monkeypatch.setattr(client, "PAGE_SIZE", 2)
    server = product.serve()
    direct = Client(fiskil.url, fiskil.client_id, fiskil.client_secret)
    through_us = Client(server.url, "any-id", API_KEY)

    def listed(connection):
        consents = connection.consents_of(OWNER).consents
        return {consent.arrangement_id: consent.model_dump() for consent in consents}

    assert listed(through_us) == listed(direct)
    assert [len(page) for page in through_us.all_consent_pages()] == [2, 2, 1]
    through_us.revoke(AWKWARD_ID)
    assert not listed(direct)[AWKWARD_ID]["active"]
    assert listed(through_us) == listed(direct)
    with pytest.raises(Refused, match="401 unauthorized"):
        Client(server.url, "any-id", "wrong").consents_of(OWNER)
