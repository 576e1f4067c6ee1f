"""Collections as Fiskil reports them: what a burst does to the rest."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

from consents.sandbox import deliveries
from tests.support.environment import WEBHOOK_SECRET
from tests.support.neighbours import eventually
from tests.support.product import Product
from tests.support.visitors import Visitor

from .measuring import Wire, report

COLLECTED = "banking.transactions.sync.completed"
PEOPLE = 2_000
CLIENTS = 8
BURST = 20_000
LEAVERS = 10
MISNAMED = 200


class Sender:
    """One of Fiskil's connections to us."""

    def __init__(self, url):
        self.url, self.wire, self.sent = url, Wire(Visitor(url)), 0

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
    with Product(folder, fiskil) as product:
        senders = _senders_to(product)
        _during_a_burst(product, fiskil, senders, rows)
        assert _recorded(product) == sum(sender.sent for sender in senders)
        _under_another_name(product, fiskil, senders[0], rows[-1])


def _senders_to(product):
    url = product.serve().url
    eventually(lambda: product.query("SELECT 1 FROM consents_installation WHERE synced_at IS NOT NULL"))
    return [Sender(url) for _ in range(CLIENTS)]


def _during_a_burst(product, fiskil, senders, rows):
    bank = Sender(senders[0].url)
    with ThreadPoolExecutor(CLIENTS) as pool:
        burst = [pool.submit(sender.collect, rows, BURST // CLIENTS) for sender in senders]
        wait = max(_revoke_at_the_bank(product, fiskil, bank, row) for row in rows[:LEAVERS])
        assert not any(part.done() for part in burst), "The burst ended before it was measured"
        for part in burst:
            part.result()
    report("Slowest revocation at the bank, s", f"in a burst of {BURST:,}", wait, at_most=2)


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
