"""The same requests against 10,000 and 1,000,000 consents and audit rows."""

import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

from tests.support.cast import HTMX, OWNER
from tests.support.docs import ROOT
from tests.support.product import Product
from tests.support.visitors import add_operator, consumer_at, staff_at

from .measuring import Wire, medians, report

SIZES = (10_000, 1_000_000)
ROUNDS = 50
COUNT_ONCE = "from consents.services.console import counts; counts.current()"


class Site:
    def __init__(self, product, fiskil, size):
        product.run("migrate")
        subprocess.run(
            [sys.executable, "-m", "tests.bench.fill", str(size)],
            cwd=ROOT,
            env=product.environment,
            check=True,
        )
        add_operator(product)
        self.product, self.fiskil, self.size = product, fiskil, size

    def open(self):
        self.product.run(
            "shell", "-c", COUNT_ONCE
        )  # The worker's job; it is off so that no sync runs meanwhile.
        url = self.product.serve("--no-worker").url
        self.owner, self.staff = Wire(consumer_at(url, OWNER)), Wire(staff_at(url))
        people = [self.fiskil.add(f"{self.size}-{number}")["end_user_id"] for number in range(ROUNDS + 10)]
        self.leavers = [consumer_at(url, end_user_id) for end_user_id in people]

    def revoke(self):
        leaver = self.leavers.pop()
        return Wire(leaver, **HTMX).time(f"/consents/{leaver.consent_ids[0]}/revoke/", "POST")


def run(folder, fiskil):
    for _ in range(20):
        fiskil.add(OWNER)
    day = (datetime.now(UTC) - timedelta(days=50)).date()
    staff_pages = {
        "Search by email": "customers/?q=filler777@example.com",
        "Search by start of email": "customers/?q=filler1",
        "Search by end user id": "customers/?q=alice",
        "Search by whole name": "customers/?q=given277x+family777x",
        "Search by start of name": "customers/?q=given1",
        "Search by ticket reference": "customers/?q=t-7780",
        "Console first page": "",
        "Audit, first page": "audit/",
        "Audit, near the oldest row": "audit/?before=100",
        "Audit by customer": "audit/?customer=filler777@example.com",
        "Audit by actor": "audit/?actor=staff3@example.com",
        "Audit by action and day": f"audit/?action=email.sent&since={day - timedelta(days=1)}&until={day}",
        "Audit by outcome": "audit/?outcome=failed",
        "Audit by customer and action": "audit/?customer=filler777&action=consent.granted",
        "Audit by action and outcome": "audit/?action=revocation.failed&outcome=failed",
        "Audit by customer, actor, action": "audit/?customer=filler777&actor=fiskil&action=consent.granted",
        "Audit by actor and action, no match": "audit/?actor=fiskil&action=email.sent",
        "Audit by actor and outcome, no match": "audit/?actor=fiskil&outcome=pending",
    }
    measures = {"List": lambda site: site.owner.time("/"), "Revoke": Site.revoke}
    measures |= {
        name: lambda site, path=path: site.staff.time(f"/staff/{path}") for name, path in staff_pages.items()
    }
    with ExitStack() as stack:
        for size in SIZES:
            (folder / str(size)).mkdir()
        small, large = (
            Site(stack.enter_context(Product(folder / str(size), fiskil)), fiskil, size) for size in SIZES
        )
        small.open(), large.open()
        for name, measure in measures.items():
            before, after = medians(lambda m=measure: m(small), lambda m=measure: m(large), rounds=ROUNDS)
            report(
                f"{name}: 1,000,000 ÷ 10,000", f"{after:.1f} and {before:.1f} ms", after / before, at_most=1.5
            )
