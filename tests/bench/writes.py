"""Revocations a second through the API, each to its confirmation."""

import statistics
from functools import partial

from tests.support.cast import API
from tests.support.visitors import Visitor

from .measuring import Wire, rate, report
from .release import ours_and_release

CONSENTS = 6_000
CLIENTS = 8
TURNS, TURN_SECONDS = 7, 4


def run(folder, fiskil):
    current = [fiskil.add(f"user{number}")["arrangement_id"] for number in range(CONSENTS)]

    def revoke(wire):
        wire.time(f"/api/v1/consent/{current.pop()}", "DELETE", headers=API, status=204)

    def clients_of(product):
        product.run("sync")
        url = product.serve("--no-worker").url
        return [partial(revoke, Wire(Visitor(url))) for _ in range(CLIENTS)]

    with ours_and_release(folder, fiskil) as products:
        clients = [clients_of(product) for product in products]
        turns = [[rate(each, TURN_SECONDS) for each in clients] for _ in range(TURNS)]
    ours, release = map(statistics.median, zip(*turns, strict=True))
    figures = f"{ours:.0f} and {release:.0f} a second"
    report("A revocation: time ÷ the release's", figures, release / ours, at_most=1.1)
