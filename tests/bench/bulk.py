"""The commands that touch every row, at two sizes; and revoking while `sync` writes."""

import statistics
import time

from consents.sandbox import StandIn
from tests.support.cast import HTMX
from tests.support.html import statuses
from tests.support.product import Product
from tests.support.visitors import consumer_at

from .measuring import cost, report

SIZES = (10_000, 100_000)
COMMANDS = ("sync", "audit export", "audit verify")
LEAVERS = 300


def run(folder, fiskil):
    few = StandIn().start()
    for stand_in, size in zip((few, fiskil), SIZES, strict=True):
        for number in range(size):
            stand_in.add(f"user{number // 2}")
    # A short run can fall wholly in one of the machine's moods, so six of them surround the long one.
    runs = [_costs(folder / str(turn), fiskil if turn == 3 else few) for turn in range(7)]
    large = runs.pop(3)
    small = [map(statistics.mean, zip(*costs, strict=True)) for costs in zip(*runs, strict=True)]
    for command, (small_time, small_peak), (time_taken, peak) in zip(COMMANDS, small, large, strict=True):
        name = f"`{command}`: 100,000 ÷ 10,000"
        report(
            f"{name}, time", f"{time_taken:.1f} and {small_time:.1f} s", time_taken / small_time, at_most=12
        )
        report(f"{name}, memory", f"{peak:.0f} and {small_peak:.0f} MB", peak / small_peak, at_most=1.5)
    with Product(folder, fiskil) as product:
        _revoke_during_sync(product)


def _costs(folder, fiskil):
    folder.mkdir()
    with Product(folder, fiskil) as product:
        product.run("migrate")
        costs = [cost(product, command) for command in COMMANDS]
        assert product.query("SELECT count(*) FROM consents_audit") == [(len(fiskil.consents),)]
    return costs


def _revoke_during_sync(product):
    url = product.serve("--no-worker").url
    leavers = [consumer_at(url, f"user{number}") for number in range(LEAVERS)]
    sync, waits, failures = product.spawn("sync"), [], 0
    while leavers and sync.poll() is None:
        leaver, started = leavers.pop(), time.monotonic()
        failures += statuses(leaver.post(f"/consents/{leaver.consent_ids[0]}/revoke/", headers=HTMX)) != [
            "revoked"
        ]
        waits.append(time.monotonic() - started)
        time.sleep(0.2)
    report(
        "Revokes that failed during a first `sync`",
        f"of {len(waits)}; slowest {max(waits):.1f} s",
        failures,
        at_most=0,
    )
