import os
import signal
import threading
from collections import Counter
from contextlib import suppress
from itertools import cycle

from tests.support.product import children_of


class Killer(threading.Thread):
    """Sends SIGKILL in turn to a web process, a worker and a whole server. Restarts the last two."""

    def __init__(self, product, servers, workers, dice):
        super().__init__()
        self.product, self.servers, self.workers, self.dice = product, servers, workers, dice
        self.kills = Counter()
        self.done = threading.Event()

    def run(self):
        for kill in cycle([self.web_process, self.worker, self.server]):
            if self.done.wait(self.dice.uniform(0.5, 3)) and len(self.kills) == 3:
                return
            kill(self.dice.randrange(2))
            self.kills[kill.__name__] += 1

    def web_process(self, index):
        with suppress(ProcessLookupError):
            os.kill(self.dice.choice(sorted(children_of(self.servers[index]))), signal.SIGKILL)

    def worker(self, index):
        self.product.kill(self.workers[index])
        self.workers[index] = self.product.spawn("worker")

    def server(self, index):
        self.product.kill(self.servers[index])
        self.servers[index] = self.product.serve("--no-worker", port=self.servers[index].port)
