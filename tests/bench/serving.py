"""The cost of the readiness probe, and how kept-alive connections spread over the web processes."""

import os
import signal
from functools import partial

from tests.support.cast import OWNER
from tests.support.product import Product, children_of
from tests.support.visitors import Visitor, consumer_at

from .measuring import Wire, medians, processor_seconds, rate, report

CLIENTS = 16
LOAD_SECONDS = 20


def run(folder, fiskil):
    fiskil.add(OWNER)
    with Product(folder, fiskil) as product:
        server = product.serve("--no-worker")
        wire = Wire(Visitor(server.url))
        ready, alive = medians(partial(wire.time, "/readyz"), partial(wire.time, "/healthz"), rounds=500)
        report("/readyz ÷ /healthz", f"{ready:.2f} and {alive:.2f} ms", ready / alive, at_most=2)

        share = _busiest_share(server, consumer_at(server.url, OWNER))
        report("Busier web process's share of the work", f"over {LOAD_SECONDS} s", share, at_most=0.6)


def _busiest_share(server, owner):
    """Starts from the worst case, in which one process has accepted every connection."""
    wires, sleeper = [Wire(owner) for _ in range(CLIENTS)], min(children_of(server))
    os.kill(sleeper, signal.SIGSTOP)
    for wire in wires:
        wire.time("/")
    os.kill(sleeper, signal.SIGCONT)
    before = {pid: processor_seconds(pid) for pid in children_of(server)}
    rate([partial(wire.time, "/") for wire in wires], LOAD_SECONDS)
    used = [processor_seconds(pid) - seconds for pid, seconds in before.items()]
    return max(used) / sum(used)
