"""Revocations a second through the API, and the ceiling that the one write lock sets."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

from tests.support.cast import API
from tests.support.product import Product
from tests.support.visitors import Visitor

from .measuring import Wire, rate, state

CONSENTS = 6_000
CLIENTS = 8
TURNS, TURN_SECONDS = 3, 4
# `classid` is the top half of a lock's number, and only the global lock's number needs more than 32 bits.
LOCK_IS_HELD = "SELECT count(*) > 0 FROM pg_locks WHERE locktype = 'advisory' AND granted AND classid <> 0"


def run(folder, fiskil):
    current = [fiskil.add(f"user{number}")["arrangement_id"] for number in range(CONSENTS)]

    def revoke(wire):
        wire.time(f"/api/v1/consent/{current.pop()}", "DELETE", headers=API, status=204)

    def clients(urls, count):
        return [partial(revoke, Wire(Visitor(urls[number % len(urls)]))) for number in range(count)]

    with Product(folder, fiskil) as product:
        product.run("migrate"), product.run("sync")
        urls = [product.serve("--no-worker").url for _ in range(2)]
        turns = [
            [rate(clients(urls[:servers], CLIENTS), TURN_SECONDS) for servers in (1, 2)] for _ in range(TURNS)
        ]
        one, two = map(statistics.median, zip(*turns, strict=True))
        state("Revocations a second, one server", f"{CLIENTS} clients, each to its confirmation", one)
        state("Revocations a second, two servers", "on the same cores", two)
        if product.postgres:
            _ceiling(product, clients(urls, 1))


def _ceiling(product, one_client):
    """With one client nobody waits for a core or for the lock, so it is held only as long as it must be."""
    with ThreadPoolExecutor(1) as pool, closing(product.connect()) as database:
        revoking, looks = pool.submit(rate, one_client, TURNS * TURN_SECONDS), []
        while not revoking.done():
            looks.append(database.execute(LOCK_IS_HELD).fetchone()[0])
            time.sleep(0.005)
    held = statistics.mean(looks) / revoking.result()
    state("Ceiling of the write lock, a second", f"held {1000 * held:.0f} ms for each revocation", 1 / held)
