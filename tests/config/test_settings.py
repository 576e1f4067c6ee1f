import os
import re
from unittest import mock

import pytest

from consentdash.config import parsers
from consentdash.config.environment import KNOWN_NAMES, SettingError, load_env_file
from tests.support.docs import ROOT


@pytest.mark.parametrize(
    ("typed", "origin"),
    [
        ("HTTPS://App.Example.com/", "https://app.example.com"),
        ("https://app.example.com:443/settings?x=1", "https://app.example.com"),
        ("http://localhost:3000/a", "http://localhost:3000"),
        ("http://[::1]:3000", "http://[::1]:3000"),
        ("https://bücher.example", "https://xn--bcher-kva.example"),
    ],
)
def test_origins_are_normalised(typed, origin):
    assert parsers.origin(typed) == origin


@pytest.mark.parametrize(
    "typed", ["*", "https://*.example.com", "app.example.com", "https://a;script-src", "https://a:x", "null"]
)
def test_what_is_no_origin_is_refused(typed):
    with pytest.raises(ValueError, match="such as https://app"):
        parsers.origin(typed)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_env_file_is_read_however_it_was_saved(tmp_path, encoding):
    lines = [
        "A=$x#y",
        " export B = 'two words' ",
        "# note",
        "",
        'C="é" # why',
        "D=file",
        "E=",
        "F=1 # one",
        "G= # none",
    ]
    (path := tmp_path / ".env").write_bytes("\r\n".join(lines).encode(encoding))
    with mock.patch.dict(os.environ, {"D": "real"}):
        load_env_file(path)
        assert [os.environ[name] for name in "ABCDEFG"] == ["$x#y", "two words", "é", "real", "", "1", ""]


def test_an_unreadable_line_is_named_but_not_repeated(tmp_path):
    (path := tmp_path / ".env").write_text("A=1\nSECRET: hunter2\n")
    with pytest.raises(SettingError, match="line 2 is not a setting") as raised:
        load_env_file(path)
    assert "hunter2" not in str(raised.value)


def test_every_setting_is_documented():
    tables = (ROOT / "docs" / "settings.md").read_text().partition("## Commands")[0]
    documented = re.findall(r"^\| `([A-Z_]+)`", tables, re.MULTILINE)
    assert set(documented) == KNOWN_NAMES
