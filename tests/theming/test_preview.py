"""The preview, in a made-up language in which each message is its number."""

import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from babel.messages.pofile import read_po, write_po
from bs4 import BeautifulSoup

from consentdash.theme_tools import messages
from consents.display import standard_labels
from tests.support.docs import ROOT
from tests.support.environment import without_operator_settings

pytestmark = pytest.mark.slow

# Arabic's dates and lists have no Latin letters, so any that are left are English.
CODE = "ar"
NOT_WORDS = re.compile(
    r"""
      Bunyip\ Bank | Drop\ Bear\ Mutual | Yowie\ Loans | Min\ Min\ Power | Pretend\ Pocket
    | [A-Z][a-z]+\ Example
    | \S+@\S+ | \b(ana|bo|cam|dee|eli|fay)\b | https://\S+
    | \bAE[SD]T\b | CD-[\d-]+ | ADR\d+ | …[0-9a-f]{12} | EXPIRED
    """,
    re.VERBOSE,
)
UNREACHABLE = {"DATABASE_URL": "postgres://127.0.0.1:9/none", "FISKIL_BASE_URL": "http://127.0.0.1:9"}


def run(folder, *arguments, **settings):
    environment = without_operator_settings() | UNREACHABLE | {"CONSENTDASH_THEME_DIR": "theme"} | settings
    command = [sys.executable, ROOT / "manage.py", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def preview(tmp_path_factory):
    folder = tmp_path_factory.mktemp("preview")
    assert run(folder, "theme", "init", "theme", "--language", CODE).returncode == 0
    path = folder / "theme" / "words" / f"{CODE}.po"
    catalog = read_po(path.read_text().splitlines())
    numbered = dict(enumerate(message for message in catalog if message.id))
    for number, message in numbered.items():
        placeholders = re.findall(r"{\w+}", message.id[1] if message.pluralizable else message.id)
        made_up = f"<{number}> {' '.join(placeholders)}"
        message.string = [made_up] * catalog.num_plurals if message.pluralizable else made_up
    with path.open("wb") as file:
        write_po(file, catalog)
    finished = run(folder, "preview", "out")
    assert finished.returncode == 0, finished.stderr
    paths = sorted((folder / "out").glob(f"{CODE}-*.html"))
    pages = {path.name: BeautifulSoup(path.read_text(), "html.parser") for path in paths}
    return SimpleNamespace(folder=folder, messages=numbered, pages=pages)


def read_out(page, is_skipped=lambda text: False):
    """All that a person can see or hear."""
    texts = [text for text in page.strings if not text.find_parent(hidden=True) and not is_skipped(text)]
    names = [each[name] for name in ("aria-label", "placeholder", "alt") for each in page.select(f"[{name}]")]
    return " ".join([*texts, *names])


def test_every_message_is_in_some_preview(preview):
    shown = set(re.findall(r"<(\d+)>", " ".join(map(read_out, preview.pages.values()))))
    assert len(shown) > 400
    assert [each.id for number, each in preview.messages.items() if str(number) not in shown] == []


def test_a_made_up_language_leaves_no_english_but_the_standards_labels(preview):
    labels = sorted(standard_labels.every_label(), key=len, reverse=True)

    def is_marked(text):
        is_label = text.parent.get("lang") == "en" and text in labels
        return is_label or text.parent.get("aria-hidden")  # The initials that stand in for a logo.

    left = {}
    for name, page in preview.pages.items():
        words = NOT_WORDS.sub("", read_out(page, is_marked))
        if name.endswith("-text.html"):
            words = re.sub("|".join(map(re.escape, labels)), "", words)
        if found := re.findall("[A-Za-z]+", words):
            left[name] = found
    assert left == {}


def test_each_page_says_its_language_and_direction(preview):
    assert {(page.html["lang"], page.html["dir"]) for page in preview.pages.values()} == {(CODE, "rtl")}


def test_the_pages_need_nothing_but_the_folder(preview):
    out = preview.folder / "out"
    pages = [*preview.pages.values(), BeautifulSoup((out / "index.html").read_text(), "html.parser")]
    named = {
        each.get("src") or each["href"] for page in pages for each in page.select("[src], link, .contents")
    }
    assert set(preview.pages) < named
    assert [name for name in named if not (out / name).is_file()] == []
    assert sorted(path.name for path in preview.folder.iterdir()) == ["out", "theme"]


def test_somebody_elses_index_is_not_written_over(preview, tmp_path):
    (tmp_path / "index.html").write_text("Mine")
    assert "name another folder" in run(preview.folder, "preview", tmp_path).stderr
    assert (tmp_path / "index.html").read_text() == "Mine"


def test_every_message_says_where_it_is_shown():
    assert [each.id for each in messages.catalog_for(CODE) if each.id and not all(each.auto_comments)] == []
