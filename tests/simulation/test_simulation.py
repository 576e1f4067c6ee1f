"""A minute of the simulation, and proof that it can fail."""

import time
from itertools import count, islice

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


OLD_ROWS = {"two_rows_after_renewal": True, "drop_revoked_rows": False, "missing_row_rate": 0.5}
KEPT_ADDRESSES = {"rows_follow_email": False, "renewal_keeps_email": True}
DROPPED_ROWS = {"drop_revoked_rows": True, "webhook_loss_rate": 0}


def always_the_same_term(row, held, asked_at):
    return terms.Term.SAME


# Faults that the first release had: what to replace, with what, what the judge must say, and on which Fiskil.
FAULTS = {
    "a former address": (addresses, "take_from_rows", take_any_rows_address, "was replaced", KEPT_ADDRESSES),
    "a request answered from the copy": (
        requests,
        "_hold",
        do_nothing,
        "was never stopped",
        {"list_lag": 280},
    ),
    "a dropped row that never ends": (absence, "end_announced", do_nothing, "has not heard", DROPPED_ROWS),
    "a dropped election": (requests, "deletion_elected", do_nothing, "not told to delete", {}),
    "an old row believed": (terms, "term_of", always_the_same_term, "without grounds", OLD_ROWS),
    "a lost job": (send, "queue_forgotten", do_nothing, "was never stopped", {"fault_rate": 0.8}),
}
# Seeds that show each fault. If a change to the steps moves them, the test searches on from there.
FIRST_SEEDS = {}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_that_is_put_back_is_caught_and_its_seed_replays_it(fault, monkeypatch):
    module, name, faulty, complaint, switches = FAULTS[fault]
    monkeypatch.setattr(module, name, faulty)
    seeds = islice(count(FIRST_SEEDS.get(fault, 1)), MOST_HISTORIES)
    reports = ((seed, play(seed, **switches)) for seed in seeds)
    seed, report = next((seed, report) for seed, report in reports if complaint in report)
    print(f"Seed {seed} shows {fault}")
    assert play(seed, **switches) == report
    monkeypatch.undo()
    assert play(seed, **switches) == ""
