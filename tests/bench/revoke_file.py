"""`revoke --file --yes` at two sizes: reading the file, looking everybody up, and revoking."""

import statistics

from consents.sandbox import StandIn
from tests.support.product import Product
from tests.support.spreadsheets import workbook

from .measuring import cost, report

SMALL, LARGE = 1_000, 10_000


def run(folder, fiskil):
    # A short run can fall wholly in one of the machine's moods, so two of them surround the long one.
    before, (time_taken, peak), after = (
        _revoke(folder / str(turn), size) for turn, size in enumerate((SMALL, LARGE, SMALL))
    )
    small_time, small_peak = map(statistics.mean, zip(before, after, strict=True))
    name = f"`revoke --file`: {LARGE:,} ÷ {SMALL:,} rows"
    report(f"{name}, time", f"{time_taken:.0f} and {small_time:.0f} s", time_taken / small_time, at_most=12)
    report(f"{name}, memory", f"{peak:.0f} and {small_peak:.0f} MB", peak / small_peak, at_most=1.5)


def _revoke(folder, size):
    """One consent a row, none of them in the copy beforehand."""
    folder.mkdir()
    fiskil = StandIn().start()
    rows = [[fiskil.add(f"user{number}")["end_user_id"], f"T-{number}"] for number in range(size)]
    (folder / "list.xlsx").write_bytes(workbook(["End user ID", "Reference"], *rows))
    with Product(folder, fiskil) as product:
        product.run("migrate")
        measured = cost(product, "revoke --file list.xlsx --channel letter --yes")
        assert product.query("SELECT count(*) FROM consents_revocation WHERE state = 'confirmed'") == [
            (size,)
        ]
    fiskil.stop()
    return measured
