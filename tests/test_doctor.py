"""`doctor`, about everything but PostgreSQL."""

from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from consentdash.config import spelling
from consentdash.config.environment import SettingError, generated_secret_key
from consentdash.doctor import Problem, others
from consentdash.doctor import mail as mail_check
from consents.services.console import disk, setup_warnings

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


@pytest.mark.parametrize(
    "stage, answer, blames_password",
    [
        ("AUTH", "535 5.7.8 Username and Password not accepted", True),
        ("AUTH", "550 5.7.30 Basic authentication is not supported for Client Submission", False),
        ("AUTH", "535 5.7.139 SmtpClientAuthentication is disabled for the Tenant", False),
        ("AUTH", "454 4.7.0 Too many login attempts", False),
        ("MAIL", "530 5.7.0 Must issue a STARTTLS command first", False),
    ],
)
def test_it_gives_the_mail_servers_answer(mail, settings, stage, answer, blames_password):
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "user", "secret"
    mail.answers[stage] = answer
    with pytest.raises(Problem) as problem:
        mail_check.check()
    code, status, words = answer.split(maxsplit=2)
    assert f"({code} {status})" in str(problem.value)
    assert words in str(problem.value)
    assert ("password in EMAIL_URL" in str(problem.value)) == blames_password


def test_receipts_without_a_purpose_get_advice_that_changes_no_exit_code(settings, caplog):
    caplog.set_level("INFO", "consents")  # So that the level which `doctor` sets is put back.
    settings.EMAIL_KINDS, settings.PURPOSE = ["grant"], ""
    call_command("doctor", "--strict", stdout=(out := StringIO()))
    [advice] = [line for line in out.getvalue().splitlines() if "Receipts" in line]
    assert advice.startswith("advice ")
    assert "CONSENTDASH_PURPOSE" in advice


@pytest.mark.parametrize(
    "name, is_warning, is_advice",
    [
        ("CONSENTDASH_HOST_SECRET", True, False),
        ("CONSENTDASH_API_KEY", True, False),
        ("CONSENTDASH_PURPOSE", False, True),
        ("CONSENTDASH_SECRET_KEY", False, False),
        ("CONSENTDASH_EMAIL_FROM", False, False),
    ],
)
def test_quotes_that_docker_kept_are_named(monkeypatch, settings, name, is_warning, is_advice):
    monkeypatch.setenv(name, '"0123456789abcdef0123456789abcdef"')
    settings.QUOTED_SECRETS, settings.QUOTED_TEXTS = spelling.quoted_names()
    assert any(name in line for line in setup_warnings.current()) == is_warning
    assert any(line.startswith(name) for line in setup_warnings.advice()) == is_advice


def test_an_alert_address_that_apprise_cannot_read_is_named_by_its_place(settings):
    settings.ALERT_URLS = ["json://127.0.0.1:9/", "slak://private"]
    with pytest.raises(Problem, match="address number 2 in CONSENTDASH_ALERT_URLS"):
        others.own_settings()


def passes_strictly(caplog):
    caplog.set_level("INFO", "consents")
    call_command("doctor", "--strict", stdout=(out := StringIO()))
    return out.getvalue()


@pytest.mark.parametrize(("app", "is_newer"), [("consents", True), ("somebody_elses", False)])
def test_a_migration_that_we_do_not_know_means_that_a_newer_version_has_run(caplog, app, is_newer):
    MigrationRecorder(connection).record_applied(app, "9999_from_the_future")
    printed = passes_strictly(caplog)
    assert ("a newer version has run here (migration consents.9999" in printed) is is_newer
    assert ("is up to date" in printed) is not is_newer


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL's disk cannot be seen from here")
def test_low_space_is_advice(caplog, monkeypatch):
    monkeypatch.setattr(disk, "LEAST_FREE_BYTES", 2**62)
    assert "advice The database's disk is nearly full" in passes_strictly(caplog)


@pytest.mark.parametrize("content", [b"", b" \n", bytes(64)])
def test_an_empty_secret_key_file_stops_start_up(tmp_path, content):
    (tmp_path / "secret-key").write_bytes(content)
    with pytest.raises(SettingError, match="secret-key is empty: put the secret key back"):
        generated_secret_key(tmp_path)
