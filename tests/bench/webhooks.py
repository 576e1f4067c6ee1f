"""Collections as Fiskil reports them: how many a second are recorded, and what a burst does to the rest."""

import json
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial

from consents.sandbox import deliveries
from tests.support.cast import OWNER
from tests.support.environment import WEBHOOK_SECRET
from tests.support.neighbours import eventually
from tests.support.product import Product
from tests.support.visitors import Visitor, consumer_at

from .measuring import Wire, list_p95, rate, report

COLLECTED = "banking.transactions.sync.completed"
PEOPLE = 2_000
CLIENTS = 8
TURNS, TURN_SECONDS = 4, 2
BURST = 20_000
PROBE_SECONDS = 15
LEAVERS = 10
MISNAMED = 200


class Sender:
    """One of Fiskil's connections to us."""

    def __init__(self, url):
        self.wire, self.sent = Wire(Visitor(url)), 0

    def deliver(self, event, row):
        body = json.dumps(deliveries.message(event, row, datetime.now(UTC).isoformat())).encode()
        signature = {"X-Fiskil-Signature": deliveries.sign(WEBHOOK_SECRET, body)}
        self.sent += 1
        return self.wire.time("/webhooks/fiskil/", "POST", body, signature, status=204)

    def collect(self, rows, times=1):
        for row in random.choices(rows, k=times):
            self.deliver(COLLECTED, row)


def run(folder, fiskil):
    rows = [fiskil.add(f"user{number}") for number in range(PEOPLE)]
    for number in range(20):
        fiskil.add(OWNER, institution_name=f"Bank {number}")
    with Product(folder, fiskil) as product:
        url = product.serve().url
        eventually(lambda: product.query("SELECT 1 FROM consents_installation WHERE synced_at IS NOT NULL"))
        senders = [Sender(url) for _ in range(CLIENTS)]
        _recording_rate(senders, rows)
        _during_a_burst(product, fiskil, url, senders, rows)
        assert _recorded(product) == sum(sender.sent for sender in senders)
        _under_another_name(product, fiskil, senders[0], rows[-1])


def _recording_rate(senders, rows):
    """A collection is in the database before it is acknowledged, so this is the rate from end to end."""
    probes = [partial(sender.wire.time, "/healthz") for sender in senders]
    collections = [partial(sender.collect, rows) for sender in senders]
    turns = [(rate(probes, TURN_SECONDS), rate(collections, TURN_SECONDS)) for _ in range(TURNS)]
    alive, recorded = map(statistics.mean, zip(*turns, strict=True))
    figures = f"{recorded:.0f} and {alive:.0f} a second"
    report("Collections recorded ÷ /healthz", figures, recorded / alive, at_least=0.25)


def _during_a_burst(product, fiskil, url, senders, rows):
    owner, bank = consumer_at(url, OWNER), Sender(url)

    def slowest_revocation(leavers):
        return max(_revoke_at_the_bank(product, fiskil, bank, row) for row in leavers)

    quiet_p95, quiet_wait = list_p95(owner, PROBE_SECONDS), slowest_revocation(rows[:LEAVERS])
    with ThreadPoolExecutor(CLIENTS) as pool:
        burst = [pool.submit(sender.collect, rows, BURST // CLIENTS) for sender in senders]
        p95, wait = list_p95(owner, PROBE_SECONDS), slowest_revocation(rows[LEAVERS : 2 * LEAVERS])
        assert not any(part.done() for part in burst), "The burst ended before it was measured"
        for part in burst:
            part.result()
    name = f"in a burst of {BURST:,}"
    report(f"List p95 {name} ÷ quiet", f"{p95:.0f} and {quiet_p95:.0f} ms", p95 / quiet_p95, at_most=3)
    report(f"Slowest revocation at the bank {name}, s", f"{quiet_wait:.2f} when quiet", wait, at_most=2)


def _revoke_at_the_bank(product, fiskil, sender, row):
    """Seconds from the webhook until the copy has it."""
    fiskil.revoke(row["arrangement_id"])
    started = time.monotonic()
    sender.deliver("consent.revoked", row)
    standing = f"SELECT standing FROM consents_consent WHERE end_user_id = '{row['end_user_id']}'"  # noqa: S608
    eventually(lambda: product.query(standing) == [("revoked",)], 120)
    return time.monotonic() - started


def _under_another_name(product, fiskil, sender, row):
    recorded, calls = _recorded(product), sum(fiskil.calls.values())
    sender.collect([row | {"arrangement_id": "another-name"}], MISNAMED)
    eventually(lambda: _recorded(product) == recorded + MISNAMED, 120)
    calls = sum(fiskil.calls.values()) - calls
    report("Calls to Fiskil for one person's burst", f"{MISNAMED} under an id we lack", calls, at_most=1)


def _recorded(product):
    return product.query("SELECT coalesce(sum(count), 0) FROM consents_collection")[0][0]
