"""A parent process that starts its children, restarts any that dies, and stops them all when told to."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.1
FIRST_PAUSE = 0.5
LONGEST_PAUSE = 30
HEALTHY_AFTER = 60

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT)
# gunicorn's own: reload, reopen the logs, and one web process more or fewer.
PASSED_ON_SIGNALS = (signal.SIGHUP, signal.SIGUSR1, signal.SIGTTIN, signal.SIGTTOU)


def next_pause(last_pause: float, seconds_lived: float) -> float:
    """Doubles while a child keeps dying young, so that a broken one does not spin."""
    if not last_pause or seconds_lived >= HEALTHY_AFTER:
        return FIRST_PAUSE
    return min(2 * last_pause, LONGEST_PAUSE)


class Child:
    def __init__(self, name: str, run: Callable[[], None]) -> None:
        self.name = name
        self.run = run
        self.pause = 0.0
        self.start()

    def start(self) -> None:
        self.process = multiprocessing.get_context("fork").Process(target=self._run_in_child)
        self.process.start()
        self.started_at = time.monotonic()
        self.restart_at: float | None = None

    def keep_alive(self) -> None:
        now = time.monotonic()
        if self.process.is_alive():
            return
        if self.restart_at is None:
            self.pause = next_pause(self.pause, now - self.started_at)
            self.restart_at = now + self.pause
            logger.error("The %s died; starting another in %g seconds", self.name, self.pause)
        elif now >= self.restart_at:
            self.start()

    def send(self, number: int) -> None:
        if self.process.pid and self.process.is_alive():
            os.kill(self.process.pid, number)

    def _run_in_child(self) -> None:
        for number in (*STOP_SIGNALS, *PASSED_ON_SIGNALS):
            signal.signal(number, signal.SIG_DFL)
        threading.Thread(target=_stop_when_orphaned, args=[os.getppid()], daemon=True).start()
        self.run()


def supervise(run_web: Callable[[], None], run_worker: Callable[[], None], grace_seconds: float) -> None:
    """Returns once a stop signal has come and both children have gone."""
    received: list[int] = []
    for number in (*STOP_SIGNALS, *PASSED_ON_SIGNALS):
        signal.signal(number, lambda number, frame: received.append(number))
    web, worker = Child("web server", run_web), Child("job worker", run_worker)

    while not received or received[0] not in STOP_SIGNALS:
        if received:
            web.send(received.pop(0))
        web.keep_alive()
        worker.keep_alive()
        time.sleep(POLL_SECONDS)

    web.send(received[0])
    worker.send(signal.SIGTERM)
    deadline = time.monotonic() + grace_seconds
    for child in (web, worker):
        child.process.join(max(0, deadline - time.monotonic()))
        child.send(signal.SIGKILL)


def _stop_when_orphaned(parent: int) -> None:
    # A parent that was killed outright must not leave a child holding the port.
    while os.getppid() == parent:
        time.sleep(1)
    os.kill(os.getpid(), signal.SIGTERM)
