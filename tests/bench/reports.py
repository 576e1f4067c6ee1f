"""A half-year's report, with few and with many consents that ended long before it."""

import subprocess
import sys
from contextlib import ExitStack
from functools import partial

from tests.support.docs import ROOT
from tests.support.product import Product

from .measuring import medians, report, state

CURRENT = 20_000
FEW, MANY = 20_000, 200_000
TIME_THE_REPORT = """
import time
from consents.services.reports import figures, periods

started = time.perf_counter()
report = figures.work_out(periods.recent_half_years(1)[0])
print(report.figures["consumers_served"], time.perf_counter() - started)
"""


def run(folder, fiskil):
    with ExitStack() as stack:
        timers = []
        for ended in (FEW, MANY):
            (folder / str(ended)).mkdir()
            product = stack.enter_context(Product(folder / str(ended), fiskil))
            product.run("migrate")
            fill = [sys.executable, "-m", "tests.bench.fill_history", str(CURRENT), str(ended)]
            subprocess.run(fill, cwd=ROOT, env=product.environment, check=True)
            timers.append(partial(_seconds_of_a_report, product))
        few, many = medians(*timers, rounds=3, warm_up=1)
    figures = f"{many:.1f} and {few:.1f} s"
    report(f"Report with {MANY:,} ended before its period ÷ with {FEW:,}", figures, many / few, at_most=2)
    state("Current consents that a report reads in a second", f"{CURRENT:,} in all", CURRENT / many)


def _seconds_of_a_report(product):
    served, seconds = product.run("shell", "--command", TIME_THE_REPORT).stdout.split()[-2:]
    assert int(served) == CURRENT // 2
    return float(seconds)
