"""A minute of the simulation, and proof that it can fail."""

import time
from itertools import count

import pytest

from consents.services.local_copy import addresses
from consents.services.local_copy.transitions import absence, requests, terms
from consents.services.revocations import send

from .history import play

pytestmark = pytest.mark.django_db

SECONDS = 60
MOST_HISTORIES = 400


def test_every_promise_holds_for_a_minute_of_histories():
    until = time.monotonic() + SECONDS
    for seed in count(1):
        assert play(seed) == ""
        if time.monotonic() > until:
            break


def do_nothing(*arguments, **options):
    pass


def take_any_rows_address(end_user, sightings, asked_at):
    end_user.email = next((each.email for each in sightings if each.email), end_user.email)


# Each is a fault that the first release had, what the judge says of it, and a seed near one that shows it.
FAULTS = {
    "an older consent's address wins": (
        addresses,
        "take_from_rows",
        take_any_rows_address,
        "was replaced",
        1,
    ),
    "a request is answered from the copy": (requests, "_hold", do_nothing, "was never stopped", 1),
    "a webhook cannot end a dropped row": (absence, "end_announced", do_nothing, "has not heard", 1),
    "an election after the end is dropped": (
        requests,
        "deletion_elected",
        do_nothing,
        "not told to delete",
        1,
    ),
    "an old row is believed": (terms, "term_of", lambda *arguments: terms.Term.SAME, "without grounds", 1),
    "a lost job is not replaced": (send, "queue_forgotten", do_nothing, "was never stopped", 1),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_that_is_put_back_is_caught_and_its_seed_replays_it(fault, monkeypatch):
    module, name, faulty, complaint, first_seed = FAULTS[fault]
    monkeypatch.setattr(module, name, faulty)
    reports = ((seed, play(seed)) for seed in range(first_seed, first_seed + MOST_HISTORIES))
    seed, report = next((seed, report) for seed, report in reports if complaint in report)
    print("SEED", fault, seed)
    assert play(seed) == report
    monkeypatch.undo()
    assert play(seed) == ""
