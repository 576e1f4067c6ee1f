"""One installation, one Fiskil and a few people, and the ways to drive them."""

import json
import random
from datetime import UTC, timedelta
from functools import cache

from django.conf import settings
from django.test import Client
from django.utils import timezone

from consents import clock
from consents.models import Consent, Job, Staff
from consents.sandbox import StandIn, deliveries
from consents.services import job_queue
from consents.services.sign_in import sessions
from consents.services.worker import registry
from consents.status import start_of

from ..support.environment import WEBHOOK_SECRET
from . import accidents, drawing
from .judge import Judge
from .reports import Periods
from .truth import Person, Truth, now

_PEOPLE = ("ana", "ben")


@cache
def _client():
    """One for every history, because loading the middleware is slow."""
    return Client(HTTP_HOST="localhost")


def _due_jobs(tried):
    due = Job.objects.filter(run_at__lte=clock.now()).order_by("run_at", "pk").values_list("pk", "kind")
    return [(job_id, kind) for job_id, kind in due if job_id not in tried]


class World:
    def __init__(self, seed, machines_clock, switches=None):
        """Without `switches`, the dice draw them."""
        self.dice, self.clock = random.Random(seed), machines_clock
        self.started_at = now()
        self.fiskil = Truth(seed)
        self.fiskil.switches = switches or drawing.draw_switches(self.dice)
        self.fiskil.people = {name: Person(name, [f"{name}.1@example.com"]) for name in _PEOPLE}
        self.other_team = StandIn()
        self.other_team.client_id = "another-teams-client"
        self.judge = Judge(self.fiskil)
        self.periods = Periods(self.fiskil)
        self.is_calm = False  # Nothing fails or is late, so that our figures must be exactly the true ones.
        self.is_mail_down = self.is_host_down = False
        self.slow_replies = []
        self.story = [f"Fiskil: {drawing.describe(self.fiskil.switches)}"]
        self.operator = Staff.objects.create(email="operator@example.com", role="operator")

    @property
    def has_wrong_keys(self):
        return self.other_team.client_id == settings.FISKIL_CLIENT_ID

    def tell(self, what):
        self.story.append(f"{str(now() - self.started_at).partition('.')[0]:>18}  {what}")

    def tick(self):
        self.clock.shift(timedelta(milliseconds=3))

    def wait(self, seconds):
        until, midnight = (
            now() + timedelta(seconds=seconds),
            start_of(timezone.localdate() + timedelta(days=1)),
        )
        if midnight <= until:
            self.clock.move_to(midnight.astimezone(UTC))
            self.periods.close()
        self.clock.move_to(until)
        self.tick()
        self.fiskil.expire_what_is_due()
        self.tick()

    def copy_id(self, arrangement):
        return Consent.objects.filter(arrangement_id=arrangement.id).values_list("pk", flat=True).first()

    def anybody(self):
        _client().cookies.clear()
        return _client()

    def consumer(self, end_user_id):
        client = self.anybody()
        client.cookies["consentdash_session"] = sessions.start([end_user_id])
        return client

    def staff(self):
        client = self.anybody()
        client.force_login(self.operator)
        return client

    def deliver_webhooks(self):
        due = sorted((each for each in self.fiskil.webhooks if each[0] <= now()), key=lambda each: each[0])
        for each in due:
            self.fiskil.webhooks.remove(each)
            body = json.dumps(each[1]).encode()
            signature = {"X-Fiskil-Signature": deliveries.sign(WEBHOOK_SECRET, body)}
            answer = self.anybody().post("/webhooks/fiskil/", body, "application/json", headers=signature)
            assert answer.status_code == 204
            self.fiskil.note_delivered(each[1])

    def work(self):
        """What `registry.run_due` does, without its threads and with fewer looks at an empty queue."""
        self.deliver_webhooks()
        registry.beat()
        registry.sweep()
        tried = set()
        while due := _due_jobs(tried):
            for job_id, kind in due:
                if job_id not in tried and (job := job_queue.claim(kind, skip=tried)):
                    tried.add(job.pk)
                    registry.perform(job)
            if tried.isdisjoint(job_id for job_id, _ in due):  # All are leased, or wait in their lanes.
                return

    def reconcile_soon(self):
        job_queue.enqueue(Job.Kind.RECONCILE, "periodic")

    def recover(self):
        """The faults stop, and the worker gets the time to catch up."""
        self.tell("the faults stop")
        self.is_mail_down = self.is_host_down = False
        accidents.put_the_keys_right(self)
        accidents.resume(self)
        self.wait(self.fiskil.switches.webhook_delay + 301)
        drawing.stop_faults(self.fiskil.switches)
        self.reconcile_soon()
        for _ in range(8):
            self.work()
            waiting = Job.objects.exclude(key="periodic").exclude(run_at=None)
            if not self.fiskil.webhooks and not waiting.exists() and not registry.sweep():
                break
            self.wait(301)
