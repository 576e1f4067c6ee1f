"""Histories in which the whole list is read so often that most people are passed over."""

from contextlib import suppress

import pytest

from consents.fiskil import FiskilError
from consents.services.local_copy import comparing, reconcile

from . import steps
from .history import play

pytestmark = [pytest.mark.django_db, pytest.mark.slow]

HISTORIES = 30


def reconcile_again_and_again(world):
    for seconds in (1, 1, 6 * steps.MINUTE, 1, 1):
        with suppress(FiskilError):
            reconcile.sync()
        world.wait(seconds)
    world.tell("the whole list is read five times in six minutes")


WEIGHTS = steps.WEIGHTS | {reconcile_again_and_again: sum(steps.WEIGHTS.values()) // 2}


@pytest.mark.parametrize(
    "seeds", [range(10), pytest.param(range(10, HISTORIES), marks=pytest.mark.before_release)]
)
def test_nobody_with_news_is_passed_over(seeds):
    for seed in seeds:
        assert play(seed, WEIGHTS) == ""


def test_a_comparison_that_overlooks_a_change_is_caught(monkeypatch):
    monkeypatch.setattr(comparing, "_is_unchanged", lambda row, consent, asked_at: True)
    assert any("passed over news" in play(seed, WEIGHTS) for seed in range(HISTORIES))
