import os
from unittest import mock

import pytest

from consentdash.config import environment
from consentdash.config.environment import SettingError, optional
from consentdash.config.spelling import misspelt_names
from consentdash.monitoring.logs import scrub
from consents.services.console import setup_warnings


@pytest.fixture
def read_file(tmp_path, monkeypatch):
    """Reads a setting whose NAME_FILE holds these bytes, and then forgets that there was such a setting."""
    monkeypatch.setattr(environment, "KNOWN_NAMES", set())

    def read(content, name="CONSENTDASH_NEW_SECRET"):
        (tmp_path / "value").write_bytes(content)
        monkeypatch.setenv(f"{name}_FILE", str(tmp_path / "value"))
        return optional(name)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_setting_is_read_from_a_file_however_it_was_saved(read_file, encoding):
    assert read_file("clé #1\r\n".encode(encoding)) == "clé #1"


@pytest.mark.parametrize(
    ("content", "cause"), [(b"\n", "an empty file"), (b"\xff\xff", "encoding"), (b"x" * 70_000, "over 64 kB")]
)
def test_an_unusable_file_is_refused_with_the_cause(read_file, content, cause):
    with pytest.raises(SettingError, match=f"CONSENTDASH_NEW_SECRET_FILE names .*{cause}"):
        read_file(content)


def test_the_file_of_a_previous_secret_may_be_empty(read_file):
    assert read_file(b"", "CONSENTDASH_NEW_SECRET_PREVIOUS") == ""


def test_both_forms_together_are_refused(read_file, monkeypatch):
    monkeypatch.setenv("CONSENTDASH_NEW_SECRET", "one")
    with pytest.raises(SettingError, match="both set"):
        read_file(b"two")


def test_a_secret_given_in_place_of_its_path_is_not_repeated(monkeypatch):
    monkeypatch.setenv("EMAIL_URL_FILE", "smtp://user:hunter2@host")
    with pytest.raises(SettingError, match="EMAIL_URL_FILE names a file that cannot be read") as raised:
        optional("EMAIL_URL")
    assert "hunter2" not in str(raised.value)


def test_any_setting_named_as_a_secret_stays_out_of_the_logs(read_file):
    read_file(b"first-of-two-keys,second-of-two-keys")
    assert scrub("sent second-of-two-keys twice") == "sent [removed] twice"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("CONSENTDASH_EMAIL_SIGNIN", "CONSENTDASH_EMAIL_SIGN_IN"),
        ("CONSENTDASH_BRAND_COLOUR", "CONSENTDASH_BRAND_COLOR"),
        ("CONSENTDASH_DATABASE_URL", "DATABASE_URL"),
        ("CONSENTDASH_HOST_SECRET_FIEL", "CONSENTDASH_HOST_SECRET_FILE"),
        ("CONSENT_DASH_API_KEY", "CONSENTDASH_API_KEY"),
        ("consentdash_api_key", "CONSENTDASH_API_KEY"),
        ("DATABSE_URL", "DATABASE_URL"),
        ("FISKIL_CLIENTID", "FISKIL_CLIENT_ID"),
        ("CONSENTDASH_XYZZY", ""),
    ],
)
def test_a_misspelt_name_is_found_with_the_nearest_real_one(typed, meant):
    with mock.patch.dict(os.environ, {typed: "off"}, clear=True):
        assert misspelt_names() == {typed: meant}


def test_real_settings_and_the_names_of_other_programs_are_left_alone():
    others = {
        "PATH": "/bin",
        "EMAIL": "me@example.com",
        "SECRET_KEY": "another program's",
        "CONSENTDASH_API_KEY_FILE": "/run/secrets/key",
        "CONSENTDASH_SERVICE_HOST": "10.0.0.1",
        "CONSENTDASH_PORT": "tcp://10.0.0.1:8000",
        "CONSENTDASH_PORT_8000_TCP_PORT": "8000",
    }
    with mock.patch.dict(os.environ, others, clear=True):
        assert misspelt_names() == {}


PASTED = "\N{ZERO WIDTH SPACE} one\N{SOFT HYPHEN}two\N{WORD JOINER}"


@pytest.mark.parametrize("name", ["FISKIL_CLIENT_SECRET", "CONSENTDASH_OIDC_CLIENT_SECRET", "EMAIL_URL"])
def test_what_cannot_be_seen_is_dropped_from_a_pasted_secret(monkeypatch, name):
    monkeypatch.setenv(name, PASTED)
    assert optional(name) == "onetwo"


def test_a_key_of_our_own_is_kept_whole(monkeypatch):
    monkeypatch.setenv("CONSENTDASH_SECRET_KEY", PASTED)
    assert optional("CONSENTDASH_SECRET_KEY") == PASTED


def test_a_host_secret_with_a_character_that_cannot_be_seen_gets_a_warning(settings, db):
    settings.HOST_SECRET = PASTED
    assert any("cannot be seen" in warning for warning in setup_warnings.about_settings())
