"""`revoke --file` at two sizes, and the refusal of a file that is too long."""

import statistics

from consents.sandbox import StandIn
from tests.support.product import Product
from tests.support.spreadsheets import workbook

from .measuring import cost, report

SMALL, LARGE = 1_000, 10_000
TOO_MANY = 50_001  # MAX_ROWS + 1. Importing that would need Django's settings.
PREVIEW = "revoke --file list.xlsx --channel letter"


def run(folder, fiskil):
    _compare(folder, "`revoke --file --yes`", f"{PREVIEW} --yes")


def preview(folder, fiskil):
    _compare(folder, "Preview", PREVIEW)
    _refuse(folder / "too-long", fiskil)


def _compare(folder, name, command):
    # A short run can fall wholly in one of the machine's moods, so two of them surround the long one.
    before, (time_taken, peak), after = (
        _revoke(folder / str(turn), size, command) for turn, size in enumerate((SMALL, LARGE, SMALL))
    )
    small_time, small_peak = map(statistics.mean, zip(before, after, strict=True))
    name = f"{name}: {LARGE:,} ÷ {SMALL:,} rows"
    report(f"{name}, time", f"{time_taken:.1f} and {small_time:.1f} s", time_taken / small_time, at_most=12)
    report(f"{name}, memory", f"{peak:.0f} and {small_peak:.0f} MB", peak / small_peak, at_most=1.5)


def _revoke(folder, size, command):
    """One consent a row, none of them in the copy beforehand."""
    folder.mkdir()
    fiskil = StandIn().start()
    rows = [[fiskil.add(f"user{number}")["end_user_id"], f"T-{number}"] for number in range(size)]
    (folder / "list.xlsx").write_bytes(workbook(["End user ID", "Reference"], *rows))
    with Product(folder, fiskil) as product:
        product.run("migrate")
        measured = cost(product, command)
        assert product.query("SELECT count(*) FROM consents_consent") == [(size,)]
    assert len(fiskil.deleted) == (size if "--yes" in command else 0)
    fiskil.stop()
    return measured


def _refuse(folder, fiskil):
    folder.mkdir()
    headings = ["End user ID", *(f"Field {column}" for column in range(19))]
    rows = (
        [f"user{row}", *(f"Value {row % 97 + column}" for column in range(19))] for row in range(TOO_MANY)
    )
    (folder / "list.xlsx").write_bytes(workbook(headings, *rows))
    with Product(folder, fiskil) as product:
        product.run("migrate")
        seconds, peak = cost(product, PREVIEW, exit_code=2)
    report(f"Seconds to refuse a workbook of {TOO_MANY:,} rows by 20", f"{peak:.0f} MB", seconds, at_most=5)
