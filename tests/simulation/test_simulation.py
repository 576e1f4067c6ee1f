"""A minute of the simulation, and proof that it can fail."""

import time
from functools import partial
from itertools import count

import pytest

from consents.services.local_copy import addresses
from consents.services.local_copy.transitions import absence, requests, terms
from consents.services.revocations import send

from . import steps
from .history import play

pytestmark = pytest.mark.django_db

SECONDS = 60
MOST_HISTORIES = 60


def test_every_promise_holds_for_a_minute_of_histories():
    until = time.monotonic() + SECONDS
    for seed in count(1):
        assert play(seed) == ""
        if time.monotonic() > until:
            break


@pytest.mark.parametrize("seed", [34, 126, 888, 1896, 2572, 3061, 3279, 4008, 7998])
def test_every_promise_holds_in_the_histories_that_are_rare_and_hard(seed):
    assert play(seed) == ""


def do_nothing(*arguments, **options):
    pass


def take_any_rows_address(end_user, sightings, asked_at):
    end_user.email = next((each.email for each in sightings if each.email), end_user.email)


def always_the_same_term(row, held, asked_at):
    return terms.Term.SAME


# Faults that the first release had. Each gives what to replace and with what, what the judge must say,
# and then the steps and the Fiskil that lead to it soonest.
FAULTS = {
    "a former address": (
        (addresses, "take_from_rows", take_any_rows_address),
        "was replaced",
        [steps.change_address, steps.grant, steps.ask_to_stop],
        {"rows_follow_email": False},
    ),
    "a request answered from the copy": (
        (requests, "_hold", do_nothing),
        "was never stopped",
        [steps.ask_to_stop, steps.agree_again],
        {"webhook_loss_rate": 1},
    ),
    "a dropped row that never ends": (
        (absence, "end_announced", do_nothing),
        "has not heard",
        [steps.revoke_at_the_bank],
        {"drop_revoked_rows": True},
    ),
    "a dropped election": (
        (requests, "deletion_elected", do_nothing),
        "not told to delete",
        [steps.revoke_at_the_bank, steps.ask_to_stop],
        {},
    ),
    "an old row believed": (
        (terms, "term_of", always_the_same_term),
        "without grounds",
        [steps.agree_again, steps.visit],
        {"two_rows_after_renewal": True, "drop_revoked_rows": False, "missing_row_rate": 0.5},
    ),
    "a lost job": (
        (send, "queue_forgotten", do_nothing),
        "was never stopped",
        [steps.ask_to_stop, steps.lose_a_revocations_job],
        {"faults": {"revoke": "503"}},
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_that_is_put_back_is_caught_and_its_seed_replays_it(fault, monkeypatch):
    replacement, complaint, its_steps, switches = FAULTS[fault]
    history = partial(play, weights=dict.fromkeys(its_steps, 1), **switches)
    monkeypatch.setattr(*replacement)
    reports = ((seed, history(seed)) for seed in range(1, MOST_HISTORIES))
    seed, report = next((seed, report) for seed, report in reports if complaint in report)
    assert history(seed) == report
    monkeypatch.undo()
    assert history(seed) == ""
