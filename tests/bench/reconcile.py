"""A reconciliation in which nothing has changed, beside the first release's."""

import io
import subprocess
import sys
import zipfile
from datetime import UTC, datetime

from consents.fiskil.fields import rfc3339
from tests.support.docs import ROOT
from tests.support.product import Product

from .measuring import cost, medians, report, state

RELEASE = "1f16ff4"
ROWS = 40_000
TURNS = 2
# Runs `sync`, and prints how many rows the database says that it wrote.
COUNT_WRITES = """
from django.core.management import call_command
from django.db import connection

written = []

def count(execute, sql, values, many, context):
    result = execute(sql, values, many, context)
    if sql.lstrip().startswith(("INSERT", "UPDATE", "DELETE")):
        written.append(max(context["cursor"].rowcount, 1))
    return result

with connection.execute_wrapper(count):
    call_command("sync")
print(sum(written))
"""


def run(folder, fiskil):
    if not _extract_release(folder / "source"):
        print(f"| Reconciliation | Skipped: this copy has no git history with commit {RELEASE} | | |")
        return
    with (
        _installed(folder / "ours", fiskil, ROOT) as ours,
        _installed(folder / "release", fiskil, folder / "source") as release,
    ):
        timers = [_timer(ours), _timer(release)]
        rows = [fiskil.add(f"user{number // 2}") for number in range(ROWS)]
        our_import, release_import = (timer() for timer in timers)
        our_rate, release_rate = (ROWS / seconds for seconds in medians(*timers, rounds=TURNS, warm_up=0))
        written = int(ours.run("shell", "--command", COUNT_WRITES).stdout.split()[-1])
        for row in rows:
            row["last_accessed"] = rfc3339(datetime.now(UTC))
        our_busy_rate, release_busy_rate = (ROWS / timer() for timer in timers)
    report(
        f"Unchanged `sync` of {ROWS:,} rows: rows a second ÷ the release's",
        f"{our_rate:,.0f} and {release_rate:,.0f}; first import {our_import:.0f} and {release_import:.0f} s",
        our_rate / release_rate,
        at_least=3,
    )
    report("Rows that it writes", f"of {ROWS:,} read", written, at_most=20)
    state(
        "The same ratio when every row has a new `last_accessed`",
        f"{our_busy_rate:,.0f} and {release_busy_rate:,.0f}",
        our_busy_rate / release_busy_rate,
    )


def _extract_release(folder):
    command = ["git", "archive", "--format=zip", RELEASE]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return True


def _installed(folder, fiskil, source):
    folder.mkdir()
    product = Product(folder, fiskil, program=(sys.executable, str(source / "manage.py")))
    migrated = product.run("migrate")
    assert migrated.returncode == 0, migrated.stderr
    return product


def _timer(product):
    """Call while the list is empty. It times a pass with its pauses, but without the command's start."""
    start = min(cost(product, "sync")[0] for _ in range(3))

    def seconds_of_a_pass():
        seconds, _ = cost(product, "sync")
        assert product.query("SELECT synced_rows FROM consents_installation") == [(ROWS,)]
        return seconds - start

    return seconds_of_a_pass
