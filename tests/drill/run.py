import math
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial

from consents.sandbox import StandIn
from tests.support.neighbours import HostApp
from tests.support.product import Product
from tests.support.visitors import add_operator, staff_at

from . import violations
from .batch import Batch
from .channels import targets_in
from .clients import keep_trying
from .disposer import Disposer
from .killer import Killer
from .plan import Plan

FAULTS = ["500", "429", "hang", "reset", "applied-then-500", "ignored"]
CLIENTS = 12
REQUESTS_PER_CRASH = 4000
POLL_SECONDS = 0.5
PROGRESS_LINE_SECONDS = 15
STALLED_SECONDS = 120

_WORK_LEFT = """
    SELECT (SELECT count(*) FROM consents_job WHERE kind IN ('revoke', 'event', 'bulk_revoke'))
         + (SELECT count(*) FROM consents_bulkrow WHERE is_waiting)
"""
# Among thousands of retries, a few fail so often that they would next be tried in five minutes.
_SKIP_PAUSES = [
    "UPDATE consents_bulkbatch SET paused_until = NULL WHERE paused_until IS NOT NULL",
    """UPDATE consents_job SET run_at = created_at
       WHERE kind IN ('revoke', 'bulk_revoke') AND leased_until IS NULL AND run_at > created_at""",
]


class Witness(StandIn):
    """Notes when each consent really ended."""

    def __init__(self):
        super().__init__()
        self.ended_at = {}

    def revoke(self, arrangement_id):
        self.ended_at.setdefault(arrangement_id, datetime.now(UTC))
        super().revoke(arrangement_id)


def drill(folder, count, seed):
    """The seed fixes the requests and the dice; how processes interleave is up to the machine."""
    with ExitStack() as stack:
        fiskil, host = Witness().start(), HostApp().start()
        stack.callback(fiskil.stop)
        stack.callback(host.stop)
        product = stack.enter_context(
            Product(folder, fiskil, CONSENTDASH_DISPOSAL_DAYS="30", **host.settings)
        )
        run = Drill(product, fiskil, host, seed)
        run.set_up(count)
        stack.callback(run.disposer.pool.shutdown, cancel_futures=True)
        run.ask_while_killing()
        run.let_workers_finish()
        return run.report()


class Drill:
    def __init__(self, product, fiskil, host, seed):
        self.product, self.fiskil, self.host, self.seed = product, fiskil, host, seed
        self.started = self.last_line_at = time.monotonic()
        self.answers = []  # Each request of the plan, with its Answer.

    def set_up(self, count):
        product, fiskil, dice = self.product, self.fiskil, random.Random(self.seed)
        wanted = [fiskil.add(f"user{n // 4}", arrangement_id=f"arr/{n} %41") for n in range(count)]
        bystanders = [fiskil.add(end_user_id) for end_user_id in list(fiskil.end_users)]
        servers = [product.serve("--no-worker", wait=False) for _ in range(2)]
        workers = [product.spawn("worker") for _ in range(2)]
        add_operator(product)
        for server in servers:
            product.wait_for(server)
        self._wait_for_the_copy()

        targets = targets_in(product)
        self.plan = Plan(
            [targets[row["arrangement_id"]] for row in wanted],
            [targets[row["arrangement_id"]] for row in bystanders],
            dice,
        )
        self.urls = [server.url for server in servers]
        self.staff = staff_at(self.urls[0])
        self.batch = Batch(self.plan.batch_rows, self.staff, self.urls)
        self.batch.upload()
        self.disposer = Disposer(self.host, self.plan.reported_on, self.urls, self.seed)
        self.killer = Killer(product, servers, workers, dice)

    def _wait_for_the_copy(self):
        give_up_at = time.monotonic() + STALLED_SECONDS + len(self.fiskil.consents) / 20
        while not self.product.query("SELECT 1 FROM consents_installation WHERE synced_at IS NOT NULL"):
            assert time.monotonic() < give_up_at, self.product.log.read_text()
            self._pause("reading the stand-in's list")

    def ask_while_killing(self):
        self.fiskil.random.seed(self.seed)
        vars(self.fiskil.switches).update(fault_rate=0.3, random_faults=FAULTS, hang_seconds=6)
        with ThreadPoolExecutor(1) as aside, ThreadPoolExecutor(CLIENTS) as clients:
            killing = aside.submit(self.killer.run, self.answers, len(self.plan.requests))
            try:
                for step in [clients.submit(step) for step in self._steps()]:
                    while not step.done() and not killing.done():
                        self.disposer.catch_up()
                        self._pause(f"{len(self.answers)} of {len(self.plan.requests)} requests answered")
                    (killing if killing.done() else step).result()  # Raises what went wrong in it.
            finally:
                self.killer.done.set()
                clients.shutdown(cancel_futures=True)
            killing.result()

    def _steps(self):
        steps = [partial(self._ask, request) for request in self.plan.requests]
        quarter = len(steps) // 4
        steps[quarter:quarter] = [self.batch.confirm] * 2  # A double click.
        crashes = math.ceil(len(steps) / REQUESTS_PER_CRASH) if self.killer.may_crash_database else 0
        for number in range(1, crashes + 1):
            steps.insert(len(steps) * number // (crashes + 1), self.killer.database)
        return steps

    def _ask(self, request):
        self.killer.clients_may_go.wait()
        urls = self.urls[::-1] if request.first_server else self.urls
        answer = keep_trying(
            lambda url: request.channel(url, request.target, self.staff, request.delete_data), urls
        )
        self.answers.append((request, answer))

    def let_workers_finish(self):
        """Fiskil goes on failing. What is left once they stop making progress will show as violations."""
        least, progressed_at = math.inf, time.monotonic()
        while time.monotonic() < progressed_at + STALLED_SECONDS:
            # In this order, so that a report is under way before its event stops being counted.
            [(left,)] = self.product.query(_WORK_LEFT)
            left += self.disposer.catch_up()
            if not left:
                return
            if left < least:
                least, progressed_at = left, time.monotonic()
            for statement in _SKIP_PAUSES:
                self.product.query(statement)
            self._pause(f"{left} jobs, rows and reports left", times=1 + min(left // 100, 10))

    def _pause(self, progress, times=1):
        time.sleep(POLL_SECONDS * times)
        now = time.monotonic()
        if now > self.last_line_at + PROGRESS_LINE_SECONDS:
            self.last_line_at = now
            ended = len(self.fiskil.ended_at)
            print(f"{now - self.started:5.0f} s: {progress}; {ended} ended at the stand-in", file=sys.stderr)

    def report(self):
        plan, trail = self.plan, violations.Trail(self.product)
        reports = [answer.result() for _, answer in self.disposer.reports]
        answers = [answer for _, answer in self.answers]
        return {
            "database": self._database(),
            "revocations": len(plan.wanted),
            "requests": Counter(request.channel.__name__ for request in plan.requests),
            "answers": Counter(str(answer.shown) for answer in answers),
            "consents with an election": len(plan.electing),
            "disposal reports": Counter(str(answer.shown) for answer in reports),
            "batch rows": Counter(self.batch.results().values()),
            "tries": Counter(each.ending for answer in answers + reports for each in answer.tries),
            "calls to the stand-in": sum(self.fiskil.calls.values()),
            "kills": self.killer.kills,
            "violations": {
                **violations.of_revocations(plan, self.answers, self.fiskil, trail),
                **violations.of_events(plan, self.host),
                **violations.of_elections(plan, self.product, trail),
                **violations.of_disposals(plan, self.disposer, trail),
                **violations.of_batch(self.batch, trail),
                "process exited by itself": self.killer.unexpected_exits,
                "deadlocks": self.product.log.read_text().count("deadlock detected"),
                "audit verify failed": self.product.run("audit", "verify").returncode,
            },
            "seconds": round(time.monotonic() - self.started),
        }

    def _database(self):
        if not self.product.postgres:
            return "SQLite"
        if self.killer.may_crash_database:
            return "PostgreSQL"
        return "PostgreSQL, left running because .ci/with-postgres did not start it"
