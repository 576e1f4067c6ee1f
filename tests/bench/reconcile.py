"""An ordinary reconciliation and a first import, as the worker runs them."""

import random
import statistics
import time
from datetime import UTC, datetime

from consents.fiskil.fields import rfc3339
from tests.support.neighbours import eventually

from .measuring import report
from .release import ours_and_release

ROWS = 40_000
WITH_NEWS = ROWS // 100
TURNS = 3
MAKE_DUE = "UPDATE consents_job SET run_at = created_at WHERE kind = 'reconcile'"
IS_RUNNING = "SELECT 1 FROM consents_job WHERE kind = 'reconcile' AND leased_until IS NOT NULL"
AMENDED = "SELECT count(*) FROM consents_audit WHERE action = 'consent.amended'"


def run(folder, fiskil):
    rows = [fiskil.add(f"user{number // 2}") for number in range(ROWS)]
    to_amend = random.Random(0).sample(rows, TURNS * WITH_NEWS)
    with ours_and_release(folder, fiskil) as products:
        ours, release = map(_seconds_of_a_pass, products)
        figures = f"{ours:.0f} and {release:.0f} s"
        report(f"First import of {ROWS:,}: time ÷ the release's", figures, ours / release, at_most=1.1)

        turns = []
        for turn in range(1, TURNS + 1):
            for row in rows:
                row["last_accessed"] = rfc3339(datetime.now(UTC))
            for _ in range(WITH_NEWS):
                fiskil.amend(to_amend.pop(), permissions=["accounts"])
            turns.append([ROWS / _seconds_of_a_pass(product) for product in products])
            assert all(product.query(AMENDED) == [(turn * WITH_NEWS,)] for product in products)
    ours, release = map(statistics.median, zip(*turns, strict=True))
    figures = f"{ours:,.0f} and {release:,.0f} rows a second"
    report("Every row used, 1% amended: time ÷ the release's", figures, release / ours, at_most=1.1)


def _seconds_of_a_pass(product):
    """For as long as a worker holds the job, pauses included."""
    product.query(MAKE_DUE)
    worker = product.spawn("worker")
    eventually(lambda: product.query(IS_RUNNING), 60)
    started = time.monotonic()
    while product.query(IS_RUNNING):
        time.sleep(0.1)
    seconds = time.monotonic() - started
    worker.terminate()
    worker.wait()
    assert product.query("SELECT synced_rows FROM consents_installation") == [(ROWS,)]
    return seconds
