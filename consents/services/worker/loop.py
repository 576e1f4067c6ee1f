"""The worker's loop: starts a thread for each kind of job that is due."""

import logging
import threading
import time
from collections.abc import Callable

from django.db import Error as DatabaseError
from django.db import connection

from consents.services import job_queue
from consents.services.outgoing import smtp

from . import registry

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.25
SWEEP_SECONDS = 2
GRACE_SECONDS = 8


class Worker:
    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self.should_stop = should_stop
        self.threads: list[threading.Thread] = []
        self.swept_at = 0.0

    def run(self) -> None:
        while not self.should_stop():
            try:
                self._tick()
            except DatabaseError:
                logger.exception("The worker could not use the database")
                connection.close()
                time.sleep(SWEEP_SECONDS)
            time.sleep(POLL_SECONDS)
        # What is left unfinished is picked up when its lease runs out.
        deadline = time.monotonic() + GRACE_SECONDS
        for thread in self.threads:
            if thread.name not in registry.PERIODIC:
                thread.join(deadline - time.monotonic())

    def _tick(self) -> None:
        # By the machine's clock, so that a jump in it is looked into before any job is started.
        if abs(time.time() - self.swept_at) >= SWEEP_SECONDS:
            registry.beat()
            self.swept_at = 0 if registry.sweep() else time.time()
        self.threads = [thread for thread in self.threads if thread.is_alive()]
        running = [thread.name for thread in self.threads]
        free = [kind for kind, task in registry.TASKS.items() if running.count(kind) < task.threads]
        for kind in job_queue.due_kinds(free):
            self.threads.append(threading.Thread(target=self._drain, args=[kind], name=kind, daemon=True))
            self.threads[-1].start()

    def _drain(self, kind: str) -> None:
        try:
            while not self.should_stop() and (job := job_queue.claim(kind)):
                with job_queue.holding(job):
                    registry.perform(job)
        except DatabaseError:
            logger.exception("The worker could not use the database")
        finally:
            smtp.hang_up()
            connection.close()
