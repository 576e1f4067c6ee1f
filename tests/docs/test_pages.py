"""The docs lead somewhere, and list what the product has."""

import os
import re
from pathlib import Path

import pytest

from consentdash import cli
from consents.audit import Action
from consents.services.alerts.conditions import CONDITIONS
from tests.support.docs import ROOT

DOCS = sorted([*(ROOT / "docs").glob("*.md"), *(ROOT / "docs" / "internals").glob("*.md")])
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "docs" / "examples" / "README.md", *DOCS]
SOURCE_FOLDERS = (".ci", "consentdash", "consents", "docs", "static", "templates", "tests")
SOURCE_FILES = (".env.example", "compose.yaml", "Dockerfile", "Makefile", "pyproject.toml")


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def source_files():
    yield from (ROOT / name for name in SOURCE_FILES)
    for top in SOURCE_FOLDERS:
        for folder, inner, names in os.walk(ROOT / top):
            inner[:] = set(inner) - {"node_modules", "__pycache__"}
            yield from (Path(folder, name) for name in names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_the_readme_lists_every_page():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in DOCS if f"({page.relative_to(ROOT)})" not in readme] == []


def test_every_page_that_the_source_names_exists():
    named = {
        (str(path.relative_to(ROOT)), link)
        for path in source_files()
        for link in re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text(errors="ignore"))
    }
    assert (".env.example", "docs/settings.md") in named
    assert {(path, link) for path, link in named if not leads_somewhere(ROOT / "README.md", link)} == set()


def test_every_command_is_listed():
    commands = re.findall(r"^  ([a-z-]+)", cli.USAGE, re.MULTILINE)
    assert "serve" in commands
    assert [name for name in commands if f"| `{name}" not in prose(ROOT / "docs" / "settings.md")] == []


def test_every_alert_is_explained():
    page = prose(ROOT / "docs" / "alerts.md")
    assert [each.key for each in CONDITIONS if f"| `{each.key}` |" not in page] == []


def test_every_audit_action_is_listed():
    page = prose(ROOT / "docs" / "records.md")
    listed = set(re.findall(r"`(\w+\.\w+)`", page))
    for prefix, names in re.findall(r"^\| `(\w+\.)` \|(.*)", page, re.MULTILINE):
        listed |= {prefix + name for name in re.findall(r"`(\w+)`", names)}
    assert set(Action) - listed == set()
