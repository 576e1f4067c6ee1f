"""A new client id is trusted once it lists a consent that the old one brought."""

import pytest
from django.core.management import CommandError

from consents.models import Consent, EndUser, Revocation
from consents.sandbox import StandIn
from consents.services.local_copy import newest_email, reconcile
from consents.services.worker import registry
from consents.services.worker.registry import run_due
from tests.support import acts
from tests.support.accidents import causes, command
from tests.support.acts import actions, stop_sharing, stored
from tests.support.cast import OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture
def row(fiskil):
    listed = fiskil.add(OWNER)
    reconcile.sync()
    return listed


@pytest.fixture
def other_team():
    team = StandIn().start()
    team.client_id = "another-teams-client"
    team.add("theirs", age_days=0)
    yield team
    team.stop()


def use_keys_of(team, settings):
    settings.FISKIL_BASE_URL, settings.FISKIL_CLIENT_ID = team.url, team.client_id


def test_a_stop_is_recorded_and_not_confirmed_even_after_a_strangers_visit(
    row, owner, other_team, settings, mail
):
    use_keys_of(other_team, settings)
    acts.consumer("theirs").get("/")
    answer = stop_sharing(owner, stored(row))
    run_due()
    assert (row["active"], Revocation.objects.get().state, mail.messages) == (True, "open", [])
    assert "has stopped" not in text(answer)
    assert causes() == ["new_keys"]


def test_nothing_of_the_other_team_is_merged(row, other_team, settings, mail):
    use_keys_of(other_team, settings)
    registry.schedule_periodic()
    run_due()
    newest_email.read_record("theirs")
    with pytest.raises(CommandError, match="FISKIL_CLIENT_ID has changed"):
        command("sync")
    assert (list(EndUser.objects.values_list("pk", flat=True)), mail.messages) == ([OWNER], [])
    assert stored(row).unlisted_since is None


def test_the_right_keys_end_the_pause_and_the_stop_is_carried_out(
    row, fiskil, owner, other_team, settings, clock
):
    use_keys_of(other_team, settings)
    stop_sharing(owner, stored(row))
    use_keys_of(fiskil, settings)
    clock.forward(minutes=1)
    run_due()
    assert (causes(), row["active"], Revocation.objects.get().state) == ([], False, "confirmed")


@pytest.mark.parametrize("newcomers", [0, 60])
def test_rotating_the_same_teams_keys_does_not_pause(row, fiskil, settings, monkeypatch, newcomers):
    fiskil.switches.newest_first = True
    for number in range(newcomers):
        fiskil.add(f"new{number}", age_days=0)
    monkeypatch.setattr(fiskil, "client_id", "rotated")
    use_keys_of(fiskil, settings)
    run_due()
    assert actions("sending.") == []


def test_keys_rotated_during_an_outage_are_trusted_after_it(row, fiskil, settings, monkeypatch, clock):
    monkeypatch.setattr(fiskil, "client_id", "rotated")
    use_keys_of(fiskil, settings)
    fiskil.switches.faults = {"*": "403"}
    run_due()
    assert causes() == ["new_keys"]
    fiskil.switches.faults = {}
    clock.forward(seconds=20)
    run_due()
    assert causes() == []


def test_resume_says_that_the_new_keys_are_meant(row, other_team, settings):
    use_keys_of(other_team, settings)
    run_due()
    command("resume")
    command("sync")
    assert (causes(), Consent.objects.count()) == ([], 2)


def test_a_database_with_no_consents_takes_any_keys(fiskil, other_team, settings):
    reconcile.sync()
    use_keys_of(other_team, settings)
    reconcile.sync()
    assert (causes(), Consent.objects.count()) == ([], 1)
