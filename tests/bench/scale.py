"""The same requests against 10,000 consents and many more, with every other table in proportion."""

import random
import re
import subprocess
import sys
import time
from contextlib import ExitStack

from tests.support.cast import API, HTMX, OWNER
from tests.support.docs import ROOT
from tests.support.product import Product
from tests.support.visitors import Visitor, add_operator, consumer_at, staff_at

from .measuring import Wire, medians, report
from .scale_pages import BUSY_PERSON, PREPARED_REPORT, filler_row, pages
from .webhooks import COLLECTED, Sender

SMALL = 10_000
LARGE = 1_000_000
ROUNDS = 30
WARM_UP = 5
COUNT_ONCE = "from consents.services.console import counts; counts.current()"


class Site:
    """It has no worker, so that no reconciliation runs meanwhile."""

    def __init__(self, product, size):
        self.product, self.size, self.pages = product, size, pages(size)
        product.run("migrate")
        started = time.monotonic()
        self.run_program("fill", str(size))
        print(f"| Filling {size:,} | One run | {time.monotonic() - started:,.0f} s | |", flush=True)
        # As after a reconciliation. A search by name would otherwise read the stand-in's short list.
        product.query(f"UPDATE consents_installation SET synced_rows = {size}")  # noqa: S608
        add_operator(product)

    def run_program(self, name, *arguments):
        command = [sys.executable, "-m", f"tests.bench.{name}", *arguments]
        subprocess.run(command, cwd=ROOT, env=self.product.environment, check=True)

    def open(self, fiskil):
        self.product.run("shell", "-c", COUNT_ONCE)
        self.url = url = self.product.serve("--no-worker").url
        self.owner, self.sender = Wire(consumer_at(url, OWNER)), Sender(url)
        self.visitors = {"staff": staff_at(url), "busy": consumer_at(url, BUSY_PERSON), "host": Visitor(url)}
        self.host = Wire(Visitor(url), **API)
        self.signed_in = [100 + number for number in range(WARM_UP + ROUNDS)]  # The busy person is not one.
        people = [fiskil.add(f"{self.size}-{number}")["end_user_id"] for number in range(WARM_UP + ROUNDS)]
        self.leavers = [consumer_at(url, end_user_id) for end_user_id in people]

    def revoke(self):
        leaver = self.leavers.pop()
        return Wire(leaver, **HTMX).time(f"/consents/{leaver.consent_ids[0]}/revoke/", "POST")

    def collect(self):
        return self.sender.deliver(COLLECTED, filler_row(random.randrange(self.size)))

    def sign_out(self):
        path = f"/api/v1/sessions?end_user_id=filler{self.signed_in.pop()}"
        return self.host.time(path, "DELETE", status=204)

    def sessions(self):
        return self.product.query("SELECT count(*) FROM consents_consumersession")[0][0]

    def timer_for(self, page):
        """An empty page would be quick at any size, so this first checks what it shows."""
        visitor, headers = self.visitors[page.visitor], API if page.visitor == "host" else {}
        shown = len(re.findall(page.shows, visitor.get(page.path, headers=headers).text))
        assert shown >= page.times, f"At {self.size:,}, {page.path} shows {page.shows} only {shown} times"
        wire = Wire(visitor, **headers)
        return lambda: wire.time(page.path)


def run(folder, fiskil, large=LARGE):
    if large <= SMALL:
        sys.exit(f"The large size must be over {SMALL:,}.")
    for _ in range(20):
        fiskil.add(OWNER)

    def compare(name, timers):
        before, after = medians(*timers, rounds=ROUNDS, warm_up=WARM_UP)
        report(
            f"{name}: {large:,} ÷ {SMALL:,}", f"{after:.1f} and {before:.1f} ms", after / before, at_most=1.5
        )

    with ExitStack() as stack:
        sites = []
        for size in (SMALL, large):
            (folder / str(size)).mkdir()
            sites.append(Site(stack.enter_context(Product(folder / str(size), fiskil)), size))
        for site in sites:
            site.open(fiskil)
        compare("List", [lambda site=site: site.owner.time("/") for site in sites])
        compare("Revoke", [site.revoke for site in sites])
        compare("Collection", [site.collect for site in sites])
        for site in sites:
            assert not site.product.query("SELECT 1 FROM consents_collectionevent WHERE is_waiting")
        sessions_before = sites[-1].sessions()
        compare("Sign-out", [site.sign_out for site in sites])
        assert sites[-1].sessions() == sessions_before - WARM_UP - ROUNDS
        for name in sites[0].pages:
            compare(name, [site.timer_for(site.pages[name]) for site in sites])
        sites[-1].run_program("sizing")
        for site in sites:  # The report can outlast a session.
            site.visitors["staff"] = staff_at(site.url)
        compare("Reports, once prepared", [site.timer_for(PREPARED_REPORT) for site in sites])
