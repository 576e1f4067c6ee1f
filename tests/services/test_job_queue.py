from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from consents.fiskil import Unavailable
from consents.models import Job
from consents.services import fiskil_calls, job_queue
from consents.services.worker import registry
from tests.support.cast import OWNER
from tests.support.neighbours import eventually

pytestmark = pytest.mark.usefixtures("installed")


def test_a_dead_workers_job_is_claimed_when_its_lease_ends_and_the_old_claim_is_void(clock):
    job_queue.enqueue(Job.Kind.REFRESH, OWNER)
    abandoned = job_queue.claim(Job.Kind.REFRESH)
    assert job_queue.claim(Job.Kind.REFRESH) is None
    clock.shift(job_queue.LEASE)
    assert job_queue.claim(Job.Kind.REFRESH).pk == abandoned.pk
    job_queue.finish(abandoned)
    assert Job.objects.get().leased_until is not None


def test_a_running_job_keeps_its_lease_however_long_it_takes(committed, monkeypatch):
    monkeypatch.setattr(job_queue, "LEASE", timedelta(seconds=0.4))
    job_queue.enqueue(Job.Kind.REFRESH, OWNER)
    running = job_queue.claim(Job.Kind.REFRESH)
    with job_queue.holding(running):
        eventually(lambda: Job.objects.get().leased_until > running.leased_until + job_queue.LEASE, 10)
    eventually(lambda: job_queue.claim(Job.Kind.REFRESH), 10)


def test_a_job_asked_for_again_while_it_runs_runs_again():
    job_queue.enqueue(Job.Kind.REFRESH, OWNER)
    running = job_queue.claim(Job.Kind.REFRESH)
    job_queue.enqueue(Job.Kind.REFRESH, OWNER)
    job_queue.finish(running)
    assert job_queue.claim(Job.Kind.REFRESH)


def test_a_job_that_crashes_is_kept_and_does_not_stop_the_others(fiskil, host, mail):
    job_queue.enqueue(Job.Kind.EVENT, "broken")
    job_queue.enqueue(Job.Kind.MAIL, "broken")
    registry.run_due()
    assert [job.last_error for job in Job.objects.all()] == ["Unexpected KeyError; see the log"] * 2


def test_calls_that_people_wait_for_are_capped_while_fiskil_hangs(fiskil):
    def ask(_):
        try:
            return fiskil_calls.ask(lambda client: client.consents_of(OWNER), fiskil_calls.deadline())
        except Unavailable as error:
            return str(error)

    with ThreadPoolExecutor(20) as pool:
        fiskil.switches.latency = 0.05
        assert not [answer for answer in pool.map(ask, range(20)) if isinstance(answer, str)]
        eventually(lambda: not fiskil_calls._started)
        fiskil.switches.faults = {"list": "hang"}
        answers = list(pool.map(ask, range(20)))
    assert answers.count("Too many calls are already waiting for Fiskil") == 20 - fiskil_calls.MAX_WAITING
    assert fiskil.calls["list"] == 20 + fiskil_calls.MAX_WAITING
