import random
from concurrent.futures import ThreadPoolExecutor

from tests.support.cast import API

from .clients import Client, keep_trying

THREADS = 4


class Disposer:
    """The host's side of disposals: it reports on some of those that its events name, at times twice."""

    def __init__(self, host, arrangement_ids, urls, seed):
        self.host, self.arrangement_ids, self.urls, self.seed = host, arrangement_ids, urls, seed
        self.pool = ThreadPoolExecutor(THREADS)
        self.events_read = 0
        self.heard_of = set()
        self.reports = []  # A disposal's id, and a future Answer that shows the acknowledged outcome.
        self.unanswered = []

    def catch_up(self):
        """Acts on the events that have come since the last call. Gives how many reports are under way."""
        events = self.host.events[self.events_read :]
        self.events_read += len(events)
        for facts in (event["data"] for event in events):
            if facts.get("disposal_id") and facts["disposal_id"] not in self.heard_of:
                self.heard_of.add(facts["disposal_id"])
                if facts["arrangement_id"] in self.arrangement_ids:
                    self._act_on(facts)
        self.unanswered = [answer for answer in self.unanswered if not answer.done()]
        return len(self.unanswered)

    def listed(self):
        """Every disposal that the API lists."""
        disposals, query = [], "page[size]=1000"
        with Client(self.urls[0]) as client:
            while query:
                page = client.get(f"/api/v1/disposals?{query}", headers=API).json()
                disposals += page["disposals"]
                query = page["links"].get("next", "").partition("?")[2]
        return disposals

    def _act_on(self, facts):
        dice = random.Random(f"{self.seed} {facts['arrangement_id']}")  # Events come in any order.
        outcome = dice.choice(
            ["deleted", "nothing_held", "deleted" if facts["delete_data"] else "deidentified"]
        )
        for _ in range(dice.choice([1, 1, 2])):
            answer = self.pool.submit(
                keep_trying,
                lambda url: _report(url, facts["disposal_id"], outcome),
                dice.sample(self.urls, 2),
            )
            self.reports.append((facts["disposal_id"], answer))
            self.unanswered.append(answer)


def _report(url, disposal_id, outcome):
    with Client(url) as client:
        answer = client.post(f"/api/v1/disposals/{disposal_id}", json={"outcome": outcome}, headers=API)
    if answer.status_code == 409 and answer.json()["name"] == "deletion_required":
        return _report(url, disposal_id, "deleted")  # An election has overtaken the event.
    return outcome if answer.status_code == 200 else None
