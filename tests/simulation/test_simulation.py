"""A fixed set of histories, and proof that the judge can fail them."""

import subprocess
import sys
from datetime import timedelta
from functools import partial

import pytest
from django.utils import timezone

from consents import clock
from consents.audit import Action
from consents.models import Disposal, Job
from consents.services import job_queue, pause
from consents.services.console import customer_requests
from consents.services.disposals import opening
from consents.services.local_copy import keys, mass_changes, newest_email
from consents.services.local_copy.transitions import absence, requests, rows, terms
from consents.services.local_copy.transitions.outcome import Outcome
from consents.services.outgoing import host_events
from consents.services.reports import disposals
from consents.services.revocations import send
from consents.services.worker import registry
from tests.support.docs import ROOT

from . import accidents, steps
from .history import play
from .judge import ENDINGS

pytestmark = [pytest.mark.django_db, pytest.mark.slow]

MOST_HISTORIES = 60


@pytest.mark.parametrize(
    "first",
    [1, 26, *(pytest.param(seed, marks=pytest.mark.before_release) for seed in range(51, 201, 25))],
)
def test_every_promise_holds(first):
    assert [report for seed in range(first, first + 25) if (report := play(seed))] == []


def do_nothing(*arguments, **options):
    pass


def take_any_rows_address(end_user, listed_emails, asked_at):
    end_user.email = next((each.email for each in listed_emails if each.email), end_user.email)


def always_the_same_term(row, held, asked_at):
    return terms.Term.SAME


def send_all_but_endings(job):
    if job.payload["what"] not in ENDINGS:
        host_events.run(job)


def never_confirm(outcome, asked_at):
    outcome.note_fiskil_agrees(asked_at)


def drop_if_fiskil_fails(outcome, election, elect=requests.deletion_elected_by_itself):
    if not election.is_ending_unchecked:
        elect(outcome, election)


def only_those_still_sharing(consents, stop, request, plan=customer_requests.plan):
    return plan([each for each in consents if each.standing == "current"], stop, request)


def as_it_stands_now(rows, period, until, as_it_stood=disposals.in_period):
    return as_it_stood(rows, period, timezone.now())


def end_and_drop(cause, by=None, end=pause.end):
    job_queue.paused().delete()
    end(cause)


# Ways to break the product. Each gives what to replace and with what, what the judge must say,
# and then the steps and the Fiskil that lead to it soonest.
FAULTS = {
    "a former address": (
        (newest_email, "take_from_rows", take_any_rows_address),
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
        "wrong about the election",
        [steps.revoke_at_the_bank, steps.ask_to_stop],
        {},
    ),
    "an election on an ended consent, dropped when Fiskil fails": (
        (requests, "deletion_elected_by_itself", drop_if_fiskil_fails),
        "wrong about the election",
        [steps.elect_after_the_end_in_an_outage],
        {},
    ),
    "a letter that skips ended consents": (
        (customer_requests, "plan", only_those_still_sharing),
        "wrong about the election",
        [steps.revoke_at_the_bank, steps.record_a_letter],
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
    "no ending delivered": (
        (registry, "TASKS", registry.TASKS | {"event": registry.Task(send_all_but_endings, 1)}),
        "has not heard",
        [steps.ask_to_stop, steps.revoke_at_the_bank],
        {},
    ),
    "no revocation confirmed": (
        (Outcome, "accept_ending", never_confirm),
        "still being revoked",
        [steps.ask_to_stop],
        {},
    ),
    "a renewal that leaves the disposal due": (
        (opening, "_RESTARTS", (Action.GRANTED,)),
        "a disposal is still open",
        [steps.reach_an_expiry, steps.agree_again],
        {},
    ),
    "a retained disposal that is never cancelled": (
        (Disposal, "OPEN_STATES", Disposal.UNREPORTED_STATES),
        "a disposal is still open",
        [steps.revoke_at_the_bank, steps.dispose_of_what_is_due, steps.agree_again],
        {},
    ),
    "a request to delete that reaches nobody": (
        (opening, "_keep_request_unless_carried", do_nothing),
        "nobody was told to delete",
        [steps.ask_to_stop],
        {"options": {"EVENTS_URL": "", "DISPOSAL_DAYS": None}},
    ),
    "a wrong clock believed": (
        (clock, "error", timedelta),
        "without grounds",
        [accidents.set_the_clock_wrong],
        {},
    ),
    "a wrong list believed": (
        (mass_changes, "MOST_CHANGES", 1000),
        "without grounds",
        [accidents.list_everything_as_ended],
        {},
    ),
    "another team's keys believed": (
        (keys, "are_trusted", lambda: True),
        "another team's customer was merged",
        [accidents.swap_the_keys],
        {},
    ),
    "an expiry destroyed on our clock's word": (
        (rows, "_note_if_expiring_unchecked", do_nothing),
        "which has been shared throughout",
        [accidents.renew_unheard_and_expire],
        {"list_lag": 0, "missing_row_rate": 0, "two_rows_after_renewal": False, "webhook_loss_rate": 1},
    ),
    "a pause that holds nothing": (
        (job_queue, "_origins_that_go", lambda reach: list(Job.Origin)),
        "during a pause",
        [accidents.pause_or_resume, steps.revoke_at_the_bank],
        {},
    ),
    "a pause that drops what waits": (
        (pause, "end", end_and_drop),
        "has not heard",
        [accidents.pause_or_resume, steps.revoke_at_the_bank],
        {},
    ),
    "a finished period that changes": (
        (disposals, "in_period", as_it_stands_now),
        "disposals_due is",
        [steps.ask_to_stop, steps.dispose_of_what_is_due],
        {},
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


def test_make_simulate_runs_without_pytests_own_mail_backend():
    command = [sys.executable, "-m", "tests.simulation", "--seed", "6", "--histories", "4"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
