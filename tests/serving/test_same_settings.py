import sys
from io import StringIO

import pytest
from django.core.management import call_command

from consentdash import cli
from consentdash.config.environment import SettingError
from consentdash.serving import same_settings
from consents.models import Consent
from tests.support.cast import OWNER

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


def lack(settings, name, value):
    """The server has this setting, and we do not."""
    setattr(settings, name, value)
    same_settings.note()
    setattr(settings, name, None)


@pytest.mark.parametrize(
    ("name", "value", "named"),
    [
        ("EVENTS_URL", "http://127.0.0.1:9/", "CONSENTDASH_EVENTS_URL"),
        ("EXTRA_EVENTS", ["deletion.requested"], "CONSENTDASH_EXTRA_EVENTS"),
        ("MAIL_SERVER", {"EMAIL_HOST": "127.0.0.1"}, "EMAIL_URL"),
        ("DISPOSAL_DAYS", 30, "CONSENTDASH_DISPOSAL_DAYS"),
        ("ALWAYS_DELETES", True, "CONSENTDASH_REDUNDANT_DATA"),
    ],
)
def test_a_setting_that_the_server_has_is_needed_until_it_restarts_without(settings, name, value, named):
    lack(settings, name, value)
    with pytest.raises(SettingError, match=named):
        same_settings.require()
    same_settings.note()
    assert same_settings.difference() == ""


def test_having_more_than_the_server_is_allowed(settings):
    same_settings.note()
    settings.DISPOSAL_DAYS = 30
    assert same_settings.difference() == ""


@pytest.mark.parametrize(
    "command",
    [
        "sync",
        "worker --once",
        "worker",
        "revoke --file list.csv",
        f"forget {OWNER}",
        f"probe {OWNER} --revoke a",
    ],
)
def test_each_command_that_changes_consents_refuses(committed, settings, fiskil, monkeypatch, command):
    row = fiskil.add(OWNER, arrangement_id="a")
    lack(settings, "DISPOSAL_DAYS", 30)
    monkeypatch.setattr(sys, "argv", ["consentdash", *command.split()])
    monkeypatch.setattr(cli, "configure", lambda command: None)  # The tests' settings are loaded already.
    with pytest.raises(SystemExit, match="last started with CONSENTDASH_DISPOSAL_DAYS"):
        cli.main()
    assert row["active"]
    assert not Consent.objects.exists()


def test_doctor_gives_it_as_advice_which_changes_no_exit_code(settings, caplog):
    caplog.set_level("INFO", "consents")  # So that the level which `doctor` sets is put back.
    lack(settings, "DISPOSAL_DAYS", 30)
    call_command("doctor", "--strict", stdout=(out := StringIO()))
    assert "advice `serve` last started with CONSENTDASH_DISPOSAL_DAYS" in out.getvalue()
