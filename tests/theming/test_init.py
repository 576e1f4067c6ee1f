"""`theme init`, start-up, and `doctor`'s advice."""

from io import StringIO

import pytest
from django.core.management import call_command

from consentdash.config.environment import SettingError
from consentdash.theme_tools import advice, command
from consents.theming import folder
from tests.support import themes
from tests.support.docs import ROOT

from .test_preview import run


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_new_folder_is_valid_and_changes_nothing(tmp_path):
    command.main(["init", "new/theme", "--language", "ZH-hans"])
    theme = folder.read("new/theme")
    assert {code: each.words for code, each in theme.languages.items()} == {"en_AU": {}, "zh_Hans": {}}
    assert theme.styles.properties == {}
    english, chinese = ((tmp_path / f"new/theme/words/{code}.po").read_text() for code in theme.languages)
    assert '#. Shown on a consent\'s card.\nmsgid "Stop sharing"\nmsgstr ""\n' in english
    assert ["Transaction details" in each for each in (english, chinese)] == [False, True]


def test_run_again_it_adds_what_is_new_and_keeps_the_operators_work(tmp_path):
    themes.write(tmp_path, "/* Mine */")
    words = tmp_path / "words" / "vi.po"
    words.write_text('# A note\nmsgid "Renew"\nmsgstr "Gia hạn"\n\nmsgid "Gone"\nmsgstr "Mất"\n', "utf-16")
    command.main(["init", "."])
    assert folder.read(".").languages["vi"].words == {"Renew": ("Gia hạn",), "Gone": ("Mất",)}
    assert all(each in words.read_text() for each in ("# A note", 'msgid "Stop sharing"'))
    assert (tmp_path / "theme.css").read_text() == "/* Mine */"


def test_it_leaves_alone_a_file_that_it_cannot_read(tmp_path):
    (themes.write(tmp_path) / "words" / "en_AU.po").write_text(broken := 'msgid "Renew"\nmsgstr "Keep')
    with pytest.raises(SettingError, match=r"en_AU\.po line 2"):
        command.main(["init", "."])
    assert (tmp_path / "words" / "en_AU.po").read_text() == broken


def test_a_language_that_is_no_language_makes_nothing(tmp_path):
    with pytest.raises(SettingError, match="use one like vi or zh_Hans"):
        command.main(["init", "theme", "--language", "../chinese"])
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_mistake_stops_start_up_in_one_line(tmp_path):
    themes.write(tmp_path / "theme", "\na { background: url(assets/gone.png) }")
    stopped = run(tmp_path, "serve", "--port", "0")
    assert stopped.returncode == 1
    assert stopped.stderr.startswith("consentdash: theme/theme.css line 2: assets/gone.png is missing")
    assert stopped.stderr.count("\n") == 1


def test_doctor_advises_about_words_that_are_not_shown(installed, fiskil, settings, tmp_path, caplog):
    caplog.set_level("INFO", "consents")  # So that the level which `doctor` sets is put back.
    words = 'msgid "Gone"\nmsgstr "Mất"\n\n#, fuzzy\nmsgid "Renew"\nmsgstr "Gia hạn"\n'
    (themes.write(tmp_path) / "words" / "vi.po").write_text(words)
    settings.THEME_FOLDER = themes.made(tmp_path)
    call_command("doctor", "--strict", stdout=(out := StringIO()))
    gone, fuzzy, lacking = (line for line in out.getvalue().splitlines() if "vi.po" in line)
    assert gone.startswith(f"advice {tmp_path}/words/vi.po line 1: we have no such message")
    assert "line 5: these words are not shown while they are marked fuzzy" in fuzzy
    assert "so those are shown in English" in lacking


def test_the_example_has_words_for_every_message_and_for_no_other(monkeypatch):
    """A message is public once it is released, so this also fails if one is reworded."""
    monkeypatch.delenv("CONSENTDASH_PURPOSE"), monkeypatch.delenv("CONSENTDASH_SUPPORT_CONTACT")
    assert list(advice.about(folder.read(str(ROOT / "docs" / "examples" / "theme")))) == []
