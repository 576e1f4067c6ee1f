"""Plays one history. The seed decides everything in it, so the same seed replays it."""

import logging
import random
from collections import deque
from contextlib import contextmanager
from datetime import UTC, datetime
from types import SimpleNamespace
from unittest import mock

import time_machine
from django.db import transaction
from django.test import override_settings

from consents.display.emails import ABOUT_CONSENTS
from consents.models import Installation
from consents.services import erasure, fiskil_calls
from consents.services.local_copy import refresh

from ..support.environment import EVENTS_SECRET
from . import agreement, drawing, network, shadow, steps
from .truth import Truth, now
from .world import World

START = datetime(2027, 3, 1, 12, 45, 17, tzinfo=UTC)  # Near midnight in Sydney, so most span two periods.
CALM_SHARE = 0.2
STEPS = (3, 9)  # The fewest and the most. Refreshes and the worker come between them.
SETTINGS = {
    "FISKIL_BASE_URL": Truth.url,
    "FISKIL_CLIENT_ID": Truth.client_id,
    "EVENTS_URL": network.EVENTS_URL,
    "EVENTS_SECRET": EVENTS_SECRET,
    "EMAIL_BACKEND": "django.core.mail.backends.locmem.EmailBackend",  # The real one opens a socket.
    "EMAIL_KINDS": list(ABOUT_CONSENTS),
    "DISPOSAL_DAYS": 30,
    "ALWAYS_DELETES": False,
    "EMAIL_SIGN_IN": True,
}


def play(seed, weights=None, options=None, **switches):
    """A report of what went wrong and how to replay it, or "" if every promise held."""
    dice = random.Random(f"set-up {seed}")
    is_calm = dice.random() < CALM_SHARE and not switches
    with staged(seed, drawing.faultless() if is_calm else None, **options or _draw_options(dice)) as world:
        world.is_calm = is_calm
        vars(world.fiskil.switches).update(switches)
        weights = weights or _some_steps(world.dice)
        _live(world, {step: n for step, n in weights.items() if not (is_calm and step in steps.HIDING)})
    return verdict(world, f'Replay it: make simulate ARGS="--seed {seed} --histories 1"\n')


@contextmanager
def staged(seed, switches, **options):
    """A world to act in. Afterwards the faults stop, and the judge compares everything with the truth."""
    with _from_scratch(seed, options) as clock:
        world = World(seed, clock, switches)
        world.story.append(f"Settings: {options or 'everything is on'}")
        with (
            network.connected(world),
            shadow.checking_who_is_passed_over(world),
            _errors_as_violations(world),
        ):
            yield world
            if not world.judge.violations:
                world.recover()
                agreement.check(world)
                world.judge.violations += world.periods.disagreements(world.is_calm)


def verdict(world, *more):
    violations = [f"BROKEN: {each}" for each in world.judge.violations]
    return "\n".join([*world.story, *violations, *more]) if violations else ""


def _draw_options(dice):
    return {name: off for name, off in (("EVENTS_URL", ""), ("DISPOSAL_DAYS", None)) if dice.random() < 0.25}


def _some_steps(dice):
    """With only a few kinds of step, a history repeats them, and that is where the faults are."""
    chosen = {step: weight for step, weight in steps.WEIGHTS.items() if dice.random() < weight / 18}
    return chosen if chosen.keys() - steps.HIDING else steps.WEIGHTS


def _live(world, weights):
    for person in list(world.fiskil.people.values())[: world.dice.choice([1, 2])]:
        steps.grant(world, person, age_days=world.dice.choice([0, 100]))
        refresh.if_possible(person.id)
    world.wait(world.dice.choice([1, 6 * steps.MINUTE, 6 * steps.MINUTE]))
    for step in world.dice.choices(list(weights), weights.values(), k=world.dice.randint(*STEPS)):
        world.wait(world.dice.choice(steps.PAUSES))
        if world.is_calm:
            world.work()
        step(world)
        if world.dice.random() < 0.5:
            steps.refresh_somebody(world)
        if world.dice.random() < 0.35 or world.is_calm:
            world.work()
            world.tell("  (the worker runs)")
        if world.dice.random() < 0.4:
            steps.land_a_slow_reply(world)
        if world.judge.violations:
            return


@contextmanager
def _from_scratch(seed, options):
    """An empty installation at the same moment every time, with seeded ids. Nothing of it is kept."""
    random.seed(seed)
    fiskil_calls._client_for.cache_clear()
    with (
        time_machine.travel(START, tick=False) as clock,
        mock.patch("os.urandom", random.Random(seed).randbytes),
        mock.patch("time.sleep"),
        mock.patch("consents.clock.time", SimpleNamespace(monotonic=lambda: now().timestamp())),
        mock.patch("consents.clock._disagreement", None),
        mock.patch.object(fiskil_calls, "_unsaved", deque(maxlen=0)),  # Nobody reads the metrics.
        mock.patch.object(erasure, "WAIT_FOR_RECEIPTS", 0),
        override_settings(**SETTINGS | options),
        transaction.atomic(),
    ):
        Installation.objects.update_or_create(pk=1, defaults={"first_ran_at": now()})
        yield clock
        transaction.set_rollback(True)


@contextmanager
def _errors_as_violations(world):
    """The worker logs a crash and carries on, which would otherwise go unnoticed here."""

    class Watcher(logging.Handler):
        def emit(self, record):
            if record.exc_info:
                world.judge.violations.append(self.format(record))

    root = logging.getLogger()
    with mock.patch.object(root, "handlers", [Watcher(logging.ERROR)]):
        logging.disable(logging.WARNING)
        try:
            yield
        except Exception:
            root.exception("The history crashed")
        finally:
            logging.disable(logging.NOTSET)
