import json
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime

import requests

from consents.sandbox import StandIn
from tests.support.neighbours import HostApp, eventually
from tests.support.product import Product
from tests.support.visitors import add_operator, staff_at

from .channels import CHANNELS, targets_in
from .killer import Killer

FAULTS = ["500", "429", "hang", "reset", "applied-then-500", "ignored"]
CLIENTS = 12
TRIES = 20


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
    started, dice, fiskil, host = time.monotonic(), random.Random(seed), Witness().start(), HostApp().start()
    wanted = [
        fiskil.add(f"user{n // 4}", arrangement_id=f"arr/{n} %41")["arrangement_id"] for n in range(count)
    ]
    for end_user_id in list(fiskil.end_users):
        fiskil.add(end_user_id)  # Nobody asks to revoke these.
    with Product(folder, fiskil, **host.settings) as product:
        servers = [product.serve("--no-worker", wait=False) for _ in range(2)]
        workers = [product.spawn("worker") for _ in range(2)]
        add_operator(product)
        for server in servers:
            product.wait_for(server)
        eventually(
            lambda: product.query("SELECT 1 FROM consents_installation WHERE synced_at IS NOT NULL"), 120
        )
        targets, staff, urls = (
            targets_in(product),
            staff_at(servers[0].url),
            [server.url for server in servers],
        )

        # A quarter are asked for three times at once, by any mix of channels.
        plan = [
            (targets[arrangement_id], dice.choice(CHANNELS), dice.randrange(2))
            for arrangement_id in dice.sample(wanted, count)
            for _ in range(dice.choice([1, 1, 1, 3]))
        ]
        fiskil.random.seed(seed)
        vars(fiskil.switches).update(fault_rate=0.3, random_faults=FAULTS, hang_seconds=6)
        killer = Killer(product, servers, workers, dice)
        killer.start()
        try:
            with ThreadPoolExecutor(CLIENTS) as pool:
                answers = list(pool.map(lambda request: _ask(*request, urls, staff), plan))
        finally:
            killer.done.set()
            killer.join()
        # Fiskil goes on failing while the workers finish. What is left after ten minutes is a violation.
        with suppress(AssertionError):
            eventually(
                lambda: not product.query("SELECT 1 FROM consents_job WHERE kind IN ('revoke', 'event')"), 600
            )
        report = {
            "database": "PostgreSQL" if product.postgres else "SQLite",
            "revocations": count,
            "requests": Counter(channel.__name__ for _, channel, _ in plan),
            "answers": Counter(str(status) for _, status, _, _ in answers),
            "cut off and sent again": sum(tries for *_, tries in answers),
            "calls to the stand-in": sum(fiskil.calls.values()),
            "kills": killer.kills,
            "violations": _violations(product, fiskil, host, set(wanted), answers),
            "seconds": round(time.monotonic() - started),
        }
    fiskil.stop(), host.stop()
    return report


def _ask(target, channel, first_server, urls, staff):
    """Like a person, tries again when the connection is cut, and only then."""
    for tries in range(TRIES):
        try:
            status = channel(urls[(first_server + tries) % 2], target, staff)
            return target.arrangement_id, status, datetime.now(UTC), tries
        except requests.RequestException:
            time.sleep(0.2)
    return target.arrangement_id, None, datetime.now(UTC), TRIES


def _violations(product, fiskil, host, wanted, answers):
    def too_early(arrangement_id, moment):
        return arrangement_id not in fiskil.ended_at or moment < fiskil.ended_at[arrangement_id]

    trail = [
        json.loads(line) for line in product.run("audit", "export", "--format", "jsonl").stdout.splitlines()
    ]
    times = Counter((row["arrangement_id"], row["action"]) for row in trail)
    confirmations = [row for row in trail if row["action"] == "revocation.confirmed"]
    inactive = {row["arrangement_id"] for row in fiskil.consents if not row["active"]}
    told = {event["data"]["arrangement_id"] for event in host.events if event["type"] == "consent.revoked"}
    return {
        "not accepted": sum(status not in ("revoking", "revoked") for _, status, _, _ in answers),
        "still active at the stand-in": len(wanted - inactive),
        "not recorded exactly once": sum(times[each, "revocation.requested"] != 1 for each in wanted),
        "not confirmed exactly once": sum(times[each, "revocation.confirmed"] != 1 for each in wanted),
        "shown as revoked too early": sum(
            too_early(each, at) for each, status, at, _ in answers if status == "revoked"
        ),
        "confirmed too early": sum(
            too_early(row["arrangement_id"], datetime.fromisoformat(row["at"])) for row in confirmations
        ),
        "something else revoked": len((inactive | set(fiskil.deleted)) - wanted),
        "host not told exactly once": len(told ^ wanted) + abs(len(set(host.attempts)) - len(wanted)),
        "audit verify failed": product.run("audit", "verify").returncode,
    }
