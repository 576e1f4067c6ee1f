"""A reconciliation in which nothing has changed, beside the first release's."""

import io
import statistics
import subprocess
import sys
import tarfile
from contextlib import ExitStack

from tests.support.docs import ROOT
from tests.support.product import Product

from .measuring import cost, report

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
    for number in range(ROWS):
        fiskil.add(f"user{number // 2}")
    with ExitStack() as stack:
        ours = stack.enter_context(_installed(folder / "ours", fiskil, ROOT))
        release = stack.enter_context(_installed(folder / "release", fiskil, folder / "source"))
        our_import, release_import = _sync_seconds(ours), _sync_seconds(release)
        turns = [(_sync_seconds(ours), _sync_seconds(release)) for _ in range(TURNS)]
        written = int(ours.run("shell", "--command", COUNT_WRITES).stdout.split()[-1])
    our_rate, release_rate = (ROWS / statistics.mean(seconds) for seconds in zip(*turns, strict=True))
    report(
        f"Unchanged `sync` of {ROWS:,} rows: rows a second ÷ the release's",
        f"{our_rate:,.0f} and {release_rate:,.0f}; first import {our_import:.0f} and {release_import:.0f} s",
        our_rate / release_rate,
        at_least=3,
    )
    report("Rows that it writes", f"of {ROWS:,} read", written, at_most=20)


def _extract_release(folder):
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return True


def _installed(folder, fiskil, source):
    folder.mkdir()
    product = Product(folder, fiskil, program=(sys.executable, str(source / "manage.py")))
    migrated = product.run("migrate")
    assert migrated.returncode == 0, migrated.stderr
    return product


def _sync_seconds(product):
    """Of the whole command, with its start and its pauses."""
    seconds, _ = cost(product, "sync")
    assert product.query("SELECT synced_rows FROM consents_installation") == [(ROWS,)]
    return seconds
