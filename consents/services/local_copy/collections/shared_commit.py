"""Lets requests that arrive together share one commit, and so one wait for the disk."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future

from django.db import connection, transaction

_waiting: deque[tuple[Callable[[], None], Future[None]]] = deque()
_turn = threading.Lock()


def run(write: Callable[[], None]) -> None:
    """Returns once `write` is committed, perhaps by another thread. If one write fails, all that share it do.

    Only one thread of a process then asks for SQLite's lock, so a burst does not keep it from a revocation.
    """
    if connection.vendor != "sqlite":  # PostgreSQL shares its waits for the disk by itself.
        with transaction.atomic():
            write()
        return
    outcome: Future[None] = Future()
    _waiting.append((write, outcome))
    with _turn:
        if not outcome.done():
            _commit_all_that_wait()
    outcome.result()


def _commit_all_that_wait() -> None:
    group = [_waiting.popleft() for _ in range(len(_waiting))]
    try:
        with transaction.atomic():
            for write, _ in group:
                write()
    except BaseException as error:
        for _, outcome in group:
            outcome.set_exception(error)
    else:
        for _, outcome in group:
            outcome.set_result(None)
