"""The docs lead somewhere, and list what the product has."""

import re

import pytest

from consentdash import cli
from consents.audit import Action
from consents.services.alerts.conditions import CONDITIONS
from tests.support.docs import ROOT

DOCS = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *DOCS]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in DOCS if f"(docs/{page.name})" not in prose(ROOT / "README.md")] == []


def test_every_command_is_listed():
    commands = re.findall(r"^  ([a-z-]+)", cli.USAGE, re.MULTILINE)
    assert "serve" in commands
    assert [name for name in commands if f"| `{name}" not in prose(ROOT / "docs" / "commands.md")] == []


def test_every_alert_is_explained():
    page = prose(ROOT / "docs" / "alerts.md")
    assert [each.key for each in CONDITIONS if f"| `{each.key}` |" not in page] == []


def test_every_audit_action_is_listed():
    page = prose(ROOT / "docs" / "audit.md")
    listed = set(re.findall(r"`(\w+\.\w+)`", page))
    for prefix, names in re.findall(r"^\| `(\w+\.)` \|(.*)", page, re.MULTILINE):
        listed |= {prefix + name for name in re.findall(r"`(\w+)`", names)}
    assert set(Action) - listed == set()
