"""The source stays easy to find one's way around."""

import ast

import pytest

from tests.support.docs import ROOT

MOST_MODULES = 14
FOLDERS = sorted(
    {
        path.parent.relative_to(ROOT)
        for top in ("consentdash", "consents")
        for path in (ROOT / top).rglob("*.py")
    }
)


# Migrations only ever grow in number, and Django wants them in one folder.
@pytest.mark.parametrize("folder", [folder for folder in FOLDERS if folder.name != "migrations"], ids=str)
def test_a_folder_has_few_modules(folder):
    modules = [path.name for path in (ROOT / folder).glob("*.py") if path.name != "__init__.py"]
    assert len(modules) <= MOST_MODULES


@pytest.mark.parametrize("folder", FOLDERS, ids=str)
def test_a_package_says_its_job_in_its_first_line(folder):
    docstring = ast.get_docstring(ast.parse((ROOT / folder / "__init__.py").read_text())) or ""
    first_line = docstring.partition("\n")[0]
    assert first_line.endswith(".")
