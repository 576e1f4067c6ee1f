"""What stops start-up, and what just works."""

import pytest

from consentdash.theme_tools import advice
from consents.theming import Mistake, folder, words
from consents.theming.languages import best_match
from tests.support import themes

GREETING = 'msgid "It’s for {app}"\n'  # noqa: RUF001
PLURAL = 'msgid "{count} day"\nmsgid_plural "{count} days"\n'
POEDIT = """msgid ""
msgstr ""
"Project-Id-Version: \\n"
"POT-Creation-Date: \\n"
"PO-Revision-Date: \\n"
"Language: en_AU\\n"
"Content-Type: text/plain; charset=UTF-8\\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\\n"
"X-Generator: Poedit 3.4.2\\n"

#, python-brace-format
msgid ""
"It’s for "
"{app}"
msgstr ""
"Café "
"\\"{app}\\" 100%"

#~ msgid "Gone"
#~ msgstr "Went {far}"
"""  # noqa: RUF001


def read(tmp_path, content, name="words/en_AU.po"):
    themes.write(tmp_path, assets={"a b.woff2": b"font"})
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder.read(str(tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_file_from_poedit_or_windows_just_works(tmp_path, encoding, line_end):
    with words.speaking(read(tmp_path, POEDIT.replace("\n", line_end).encode(encoding)).english):
        assert words.say("It\u2019s for {app}", app="Pocket") == 'Café "Pocket" 100%'


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (GREETING + 'msgstr "For {ap}"', 2, "{ap} is not a placeholder of this message: it has {app}"),
        (GREETING + 'msgstr "For {app.__class__}"', 2, "is not a placeholder"),
        (GREETING + 'msgstr "For {app} }"', 2, "} is not a placeholder"),
        (GREETING + 'msgstr "For %(app)s"', 2, "the placeholder {app} is missing"),
        (GREETING + 'msgstr "For {app}', 2, "straight quotes"),
        (GREETING + 'msgstr "For "{app}""', 2, "straight quotes"),
        (GREETING + "msgstr “For {app}”", 2, "straight quotes"),
        (GREETING + '\nmsgid "Next"\nmsgstr ""', 3, "each msgid needs its msgstr"),
        (GREETING, 1, "missing msgstr"),
        (GREETING + 'msgstr ""\n\n' + GREETING + 'msgstr "{app}"', 4, "also on line 1"),
        (PLURAL + 'msgstr[0] "A day"\nmsgstr[1] "Days"', 4, "{count} is missing"),
        (PLURAL + 'msgstr "{count} days"', 3, "cannot come here"),
        ('msgid ""\nmsgstr ""\n"Plural-Forms: nplurals=2; plural=n;\\n"', 3, "plurals"),
        ('msgid ""\nmsgstr ""\n"Plural-Forms: nplurals=two; plural=0;\\n"', 2, "header"),
        (GREETING.encode() + b'msgstr "\xff{app}"', 2, "save it as UTF-8"),
    ],
)
def test_a_mistake_in_the_words_is_named_with_its_file_and_line(tmp_path, content, line, cause):
    with pytest.raises(Mistake) as mistake:
        read(tmp_path, content)
    assert str(mistake.value).startswith(f"{tmp_path}/words/en_AU.po line {line}: ")
    assert cause in str(mistake.value)


@pytest.mark.parametrize(
    ("css", "cause"),
    [
        ("a { background: url(assets/none.png) }", "assets/none.png is missing"),
        ("a { background: url('assets/../words/en_AU.po') }", "is missing"),
        ('@import "other.css";', "other.css is missing"),
        ("a { color: red", "never closed"),
        ("a { color: red }}", "has no partner"),
        ("/* a note", "has no partner"),
    ],
)
def test_a_mistake_in_the_styles_is_named_with_its_line(tmp_path, css, cause):
    with pytest.raises(Mistake, match=f"theme.css line 2: .*{cause}"):
        read(tmp_path, f"/* Ours, with url(assets/old.png) and a {{ */\n{css}", "theme.css")


def test_an_asset_can_be_named_in_any_way_that_a_browser_takes(tmp_path):
    css = """a { src: URL( "./assets/a b.woff2?v=2#x" ), url(assets/a%20b.woff2); content: "} url(no)" }"""
    assert list(advice.about(read(tmp_path, css, "theme.css"))) == []


def test_a_font_from_another_site_is_advised_against(tmp_path):
    [line] = advice.about(read(tmp_path, "\n@import url(https://fonts.example/a);", "theme.css"))
    assert "theme.css line 2: pages load fonts and styles only from assets/" in line


def test_a_file_named_for_no_language_is_refused(tmp_path):
    with pytest.raises(Mistake, match=r"chinese\.po: chinese is not a language code"):
        read(tmp_path, "", "words/chinese.po")


@pytest.mark.parametrize("name", ["absent", "."])
def test_a_folder_that_holds_no_theme_is_refused(tmp_path, name):
    with pytest.raises(ValueError, match="theme init"):
        folder.read(str(tmp_path / name))


def test_a_language_falls_back_on_the_operators_english_and_then_on_ours(tmp_path):
    theme = themes.made(tmp_path, en_AU={"One": "Theirs", "Two": "Theirs"}, vi={"One": "Một"})
    with words.speaking(theme.languages["vi"]):
        assert [words.say(each) for each in ("One", "Two", "Three")] == ["Một", "Theirs", "Three"]


def test_a_form_that_is_for_none_as_well_as_one_needs_the_number(tmp_path):
    with pytest.raises(Mistake, match=r"\{count\} is missing"):
        themes.made(tmp_path, fr={("{count} day", "{count} days"): ("un jour", "{count} jours")})


def test_plurals_and_lists_follow_the_language(tmp_path):
    days = ("{count} day", "{count} days")
    theme = themes.made(tmp_path, pl={days: ("dzień", "{count} dni (2)", "{count} dni (5)")})
    with words.speaking(theme.languages["pl"]):
        assert [words.say_count(*days, each) for each in (1, 22, 5)] == ["dzień", "22 dni (2)", "5 dni (5)"]
        assert words.listed("ABC") == "A, B i C"


@pytest.mark.parametrize(
    ("wanted", "code"),
    [
        (["zh-CN"], "zh_Hans"),
        (["ZH_hans_sg"], "zh_Hans"),
        (["zh"], "zh_Hans"),
        (["zh-TW"], ""),
        (["de", "pt-PT", "en"], "pt_PT"),
        (["pt"], "pt_BR"),
        (["en-US", "zh"], "en_AU"),
        (["", "*", "../x", "english"], ""),
    ],
)
def test_the_best_match_is_in_the_same_language_and_script(wanted, code):
    assert best_match(wanted, ("en_AU", "pt_BR", "pt_PT", "zh_Hans")) == code


def test_words_that_notepad_saved_as_a_text_file_are_not_passed_over(tmp_path):
    with pytest.raises(Mistake, match=r"ar\.po\.txt: rename it to ar\.po"):
        read(tmp_path, "", "words/ar.po.txt")
