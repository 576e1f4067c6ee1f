import random
from datetime import timedelta
from itertools import cycle
from typing import Any

from django.utils import timezone

from consents.audit import Actor
from consents.models import Channel, Consent
from consents.sandbox import StandIn
from consents.sandbox.state import stamp
from consents.services import fiskil_calls, revocations
from consents.services.local_copy import reconcile

from . import changes, collected
from .cast import ALEX, INSTITUTIONS, MORGAN, NOEL, SAM, Person, consent_fields

CROWD = 120


def create(stand_in: StandIn) -> None:
    def give(person: Person, institution: str, age_days: float, days: float, **fields: Any) -> str:
        row = stand_in.add(age_days=age_days, days=days, **consent_fields(person, institution), **fields)
        return str(row["arrangement_id"])

    give(ALEX, "bunyip", 140, 365, account_ids=["everyday-001", "saver-002"])
    give(ALEX, "minmin", 78, 90)
    give(ALEX, "dropbear", 30, 180)
    give(ALEX, "yowie", 200, 365)
    give(ALEX, "willy", 130, 90, active=False, termination_reason="Expired or Revoked")
    unconfirmed = give(SAM, "dropbear", 60, 365)
    stand_in.switches.stubborn = [unconfirmed]
    give(SAM, "nologo", 40, 365, last_accessed=stamp(timezone.now() - timedelta(days=20)))
    give(SAM, "minmin", 93, 90, active=False, termination_reason="Expired or Revoked")
    give(SAM, "yowie", 0.1, 1)
    give(SAM, "bunyip", 340, 365)  # These two share a reminder.
    give(SAM, "willy", 70, 90)
    for number, institution in zip(range(26), cycle(INSTITUTIONS), strict=False):
        give(MORGAN, institution, 10 + 12 * number, 365)
    stand_in.end_users[NOEL.id] = {"id": NOEL.id, "email": NOEL.email, "name": NOEL.name}
    dice = random.Random(1)
    for number in range(1, CROWD + 1):
        customer = Person(f"demo-{number:03}", f"Customer{number:03} Fictional", "")
        for institution in dice.sample(list(INSTITUTIONS), dice.randint(1, 3)):
            days = dice.choice([90, 180, 365])
            # Most end beyond the first reminder, which keeps the mailbox readable.
            left = dice.uniform(-40, 89) if dice.random() < 0.4 else dice.uniform(31, days - 1)
            give(customer, institution, days - left, days, active=dice.random() > 0.08)

    reconcile.sync()
    for consent in Consent.objects.filter(end_user__in=[ALEX.id, SAM.id, MORGAN.id]):
        collected.create(consent, times=36 if consent.end_user_id == ALEX.id else 2)
    changes.create(stand_in)
    by = Actor("consumer", SAM.id, Channel.WEB.value)
    revocations.revoke(
        [Consent.objects.get(arrangement_id=unconfirmed)], by, revocations.Request(), fiskil_calls.deadline()
    )
