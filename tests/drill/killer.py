import math
import os
import shlex
import signal
import subprocess
import threading
import time
from collections import Counter
from contextlib import suppress
from itertools import cycle

import psycopg

from tests.support.product import children_of

OUTAGE_SECONDS = 2


class Killer:
    """Sends SIGKILL in turn to a web process, a worker and a whole server. Restarts the last two."""

    def __init__(self, product, servers, workers, dice):
        self.product, self.servers, self.workers = product, servers, workers
        self.dice = dice
        self.kills = Counter()
        self.found_dead = 0
        self.done = threading.Event()
        self.turn = threading.Lock()  # Nothing is started while the database is down: it would refuse to.
        self.clients_may_go = threading.Event()
        self.clients_may_go.set()
        self.starting_worker = None

    def run(self, answers, expected):
        """Kills each kind at least once, and goes on at the pace at which `answers` grows to `expected`.

        Starting a process costs seconds of CPU. By the clock, a slow machine would do little else.
        """
        for number, kill in enumerate(cycle([self.web_process, self.worker, self.server])):
            due_at = len(answers) + self.dice.uniform(0.5, 2.5) * math.sqrt(expected)
            while len(answers) < due_at and not self.done.wait(0.1):
                pass
            if self.done.is_set() and number >= 3:
                return
            with self.turn:
                kill(self.dice.randrange(2))
                self.kills[kill.__name__] += 1

    def web_process(self, index):
        with suppress(ProcessLookupError):
            os.kill(self.dice.choice(sorted(children_of(self.servers[index]))), signal.SIGKILL)

    def worker(self, index):
        self._end(self.workers[index])
        self.workers[index] = self.starting_worker = self.product.spawn("worker")

    def server(self, index):
        self._end(self.servers[index])
        self.servers[index] = self.product.serve("--no-worker", port=self.servers[index].port)
        self.starting_worker = None  # A worker is quicker to start than a server.

    @property
    def may_crash_database(self):
        """Only the throwaway PostgreSQL that .ci/with-postgres started."""
        return bool(self.product.postgres and os.environ.get("TEST_POSTGRES_STOP"))

    def database(self):
        """Stops PostgreSQL with no checkpoint, in the middle of requests, and starts it again.

        This is a crash and not a power cut: the system's cache survives, so `FSYNC=off` loses nothing.
        """
        self.clients_may_go.clear()  # Or they could all finish while a server is being restarted.
        with self.turn:
            self.clients_may_go.set()
            time.sleep(0.3)
            subprocess.run(shlex.split(os.environ["TEST_POSTGRES_STOP"]), check=True)
            try:
                assert not self._is_database_up(), "TEST_POSTGRES_STOP is not for DATABASE_URL's PostgreSQL"
                time.sleep(OUTAGE_SECONDS)
            finally:
                subprocess.run(shlex.split(os.environ["TEST_POSTGRES_START"]), check=True)
            self.kills["database"] += 1
            self.product.wait_for(self.servers[0])
            if self.starting_worker:  # Every other process must recover by itself.
                self.worker(self.workers.index(self.starting_worker))

    def _is_database_up(self):
        with suppress(psycopg.OperationalError):
            return bool(self.product.query("SELECT 1"))
        return False

    def _end(self, process):
        if process.poll() is not None and process is not self.starting_worker:
            self.found_dead += 1
        self.product.kill(process)
        self.product.processes.remove(process)  # In a long drill, its id may become another program's.

    @property
    def unexpected_exits(self):
        exited = [process for process in self.servers + self.workers if process.poll() is not None]
        return self.found_dead + len(exited)
