"""Wrong inputs that look right, and a pause at any moment."""

from datetime import datetime, timedelta
from unittest import mock

from django.conf import settings

from consents.audit import COMMAND_LINE
from consents.models import Consent, Pause
from consents.sandbox.state import ENDED
from consents.services.local_copy import mass_changes, refresh
from consents.services.safeguards import control

from ..support.cast import API
from . import acts, truth

STRANGER = "zed"  # Another team's customer.
CROWD = 100  # Others whom a wrong list would end too.
CLOCK_ERRORS = [timedelta(days=366), timedelta(days=41), timedelta(minutes=10), timedelta(hours=-1)]


def set_the_clock_wrong(world):
    """For twenty seconds, in which the worker runs and the host may ask to stop something."""
    world.work()
    error = world.dice.choice(CLOCK_ERRORS)
    arrangement = world.dice.choice(list(world.fiskil.arrangements.values()))
    world.tell(f"our clock is out by {error} for 20 seconds")
    with truth.our_clock_out(world.clock, error):
        _work_and_judge(world)
        refresh.if_possible(arrangement.owner)
        if Pause.is_on(Pause.Cause.WRONG_CLOCK) and world.dice.random() < 0.4:
            acts.ask_to_stop(world, arrangement, "api")
        world.clock.shift(timedelta(seconds=20))
        _work_and_judge(world)
    _work_and_judge(world)


def list_everything_as_ended(world):
    """Once, and only in the whole list."""
    world.work()
    world.tell("one whole list says that every consent has ended")
    count_for_real = mass_changes.Tally.decide

    def count_the_crowd_too(tally, accepted_by):
        tally.count += CROWD
        return count_for_real(tally, accepted_by)

    with (
        mock.patch.object(world.fiskil, "whole_list_says", ENDED),
        mock.patch.object(mass_changes.Tally, "decide", count_the_crowd_too),
    ):
        world.reconcile_soon()
        _work_and_judge(world)


def swap_the_keys(world):
    """For another team's, or back. One of that team's customers visits."""
    if world.has_wrong_keys or not Consent.objects.exists():
        return put_the_keys_right(world)
    settings.FISKIL_CLIENT_ID = world.other_team.client_id
    world.tell("the keys are another team's")
    world.other_team.add(STRANGER, age_days=0)
    refresh.if_possible(STRANGER)
    world.reconcile_soon()
    _work_and_judge(world)
    is_merged = Consent.objects.filter(end_user=STRANGER).exists()
    return world.judge.require(not is_merged, "another team's customer was merged")


def put_the_keys_right(world):
    if world.has_wrong_keys:
        settings.FISKIL_CLIENT_ID = world.fiskil.client_id
        world.tell("the keys are ours again")


def renew_unheard_and_expire(world):
    """Fiskil refuses our keys from before a renewal until after the old expiry."""
    arrangement = world.dice.choice(list(world.fiskil.arrangements.values()))
    left = (datetime.fromisoformat(arrangement.row["expires_at"]) - truth.now()).total_seconds()
    if not arrangement.is_live or left > 41 * 86400:
        return
    world.tell(f"{arrangement.id} is renewed while Fiskil refuses us, and its old expiry passes")
    with mock.patch.object(world.fiskil.switches, "faults", {"*": "401"}):
        world.fiskil.renew(arrangement.row)
        world.wait(left + 1)
        _work_and_judge(world)


def pause_or_resume(world):
    if world.judge.is_paused:
        return resume(world)
    control.pause_by_hand(COMMAND_LINE)
    world.judge.is_paused = True
    return world.tell("an admin pauses sending")


def resume(world):
    if world.judge.is_paused:
        world.judge.is_paused = False
        control.resume(COMMAND_LINE, only=[Pause.Cause.BY_HAND])
        world.tell("an admin resumes sending")


def _work_and_judge(world):
    """The host could ask for what is due at any moment of an accident."""
    world.work()
    for disposal in world.anybody().get("/api/v1/disposals?state=due", headers=API).json()["disposals"]:
        world.judge.disposal_was_due(disposal)
