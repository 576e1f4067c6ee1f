"""The list page: against the release and two rivals, under load, and while Fiskil hangs."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tests.drill.channels import by_console, targets_in
from tests.support.cast import HTMX
from tests.support.docs import ROOT
from tests.support.product import descendants_of
from tests.support.visitors import add_operator, consumer_at, staff_at

from .measuring import Wire, list_p95, medians, peak_megabytes, rate, report, state
from .release import ours_and_release

TOKENS_PAGE = "/staff/oauth/authorized_tokens/"
EXAMPLE_THEME = ROOT / "docs" / "examples" / "theme"
ROUNDS = 1000
CLIENTS = 16
WAITERS = 50
LOAD_SECONDS = 10
HANG_SECONDS = 20


def run(folder, fiskil):
    people = [f"user{number}" for number in range(WAITERS + 1)]
    for end_user_id in people:
        for number in range(20):
            logo = f"https://bank{number}.example/logo.png"
            fiskil.add(
                end_user_id, age_days=18 * number, institution_name=f"Bank {number}", institution_logo=logo
            )
    with ours_and_release(folder, fiskil, "tests.bench.rivals") as (product, release):
        add_operator(product), product.run("tokens"), product.run("sync"), release.run("sync")
        server = product.serve()
        visitors, staff = [consumer_at(server.url, each) for each in people], staff_at(server.url)
        assert len(visitors[0].consent_ids) == staff.get(TOKENS_PAGE).text.count("App ") == 20
        ours, theirs = Wire(visitors[0]), Wire(staff)
        visitors[0].post("/check/")  # As the page does after loading, if its copy is old.
        _beside_the_release(ours, product, release, people[0])

        fast, slow = medians(lambda: ours.time("/"), lambda: theirs.time(TOKENS_PAGE), rounds=ROUNDS)
        report("List page ÷ django-oauth-toolkit's", f"{fast:.1f} and {slow:.1f} ms", fast / slow, at_most=1)

        fiskil.switches.latency = 0.15
        fast, slow = medians(lambda: ours.time("/"), lambda: ours.time("/asks-every-time/"), rounds=60)
        state("Asking every time ÷ list page", f"{slow:.0f} and {fast:.1f} ms", slow / fast)
        fast, slow = (_throughput(visitors[:CLIENTS], path) for path in ("/", "/asks-every-time/"))
        state("Throughput ÷ asking every time", f"{fast:.0f} and {slow:.0f} a second", fast / slow)

        fiskil.switches.latency = 0
        _while_hanging(fiskil, visitors)
        fiskil.switches.faults = {}
        _use_the_console(product, server)
        web = [pid for pid, command in descendants_of(server).items() if " worker " not in command]
        report(
            "Largest web process, MB",
            "peak, after all the above and staff work",
            max(map(peak_megabytes, web)),
            at_most=120,
        )


def _beside_the_release(ours, product, release, end_user_id):
    old, themed = release.serve(), product.serve("--no-worker", CONSENTDASH_THEME_DIR=str(EXAMPLE_THEME))
    before, with_theme = (consumer_at(server.url, end_user_id) for server in (old, themed))
    before.post("/check/")
    chinese = {"Accept-Language": "zh-CN"}
    assert 'lang="zh-Hans"' in with_theme.get("/", headers=chinese).text
    wires = {
        "no theme": ours,
        "the example theme": Wire(with_theme),
        "the example theme in Chinese": Wire(with_theme, **chinese),
    }
    theirs = Wire(before)
    for name, wire in wires.items():
        now, then = medians(partial(wire.time, "/"), partial(theirs.time, "/"), rounds=ROUNDS)
        report(
            f"List page with {name} ÷ the release's", f"{now:.2f} and {then:.2f} ms", now / then, at_most=1.1
        )
    release.kill(old), product.kill(themed)


def _use_the_console(product, server):
    """Loads what only staff need, such as the holiday calendar."""
    for target in list(targets_in(product).values())[-10:]:
        with staff_at(server.url) as staff:
            assert by_console(server.url, target, staff)
            assert staff.get("/staff/audit/export.csv").ok


def _throughput(visitors, path):
    return rate([partial(Wire(visitor).time, path) for visitor in visitors], LOAD_SECONDS)


def _while_hanging(fiskil, visitors):
    def waiter(number):
        """Half revoke and half check. Each asks every five seconds, as long as a person is made to wait."""
        visitor, started = visitors[1 + number], time.monotonic() + 5 * number / WAITERS
        waits = []
        for turn in range(1 + HANG_SECONDS // 5):
            time.sleep(max(0, started + 5 * turn - time.monotonic()))
            path = f"/consents/{visitor.consent_ids[turn]}/revoke/" if number % 2 else "/check/"
            waits.append(Wire(visitor, **HTMX).time(path, "POST"))
        return max(waits)

    healthy = list_p95(visitors[0], HANG_SECONDS)
    fiskil.switches.faults = {"*": "hang"}
    with ThreadPoolExecutor(WAITERS) as pool:
        waits = pool.map(waiter, range(WAITERS))
        hanging = list_p95(visitors[0], HANG_SECONDS)
        longest = max(waits) / 1000
    report(
        "List p95 while Fiskil hangs ÷ healthy",
        f"{hanging:.1f} and {healthy:.1f} ms",
        hanging / healthy,
        at_most=2,
    )
    report("Longest wait for a revoke or check, s", "in that hang", longest, at_most=5)
