"""The source stays easy to find one's way around."""

import ast

import pytest

from tests.support.docs import ROOT

FOLDERS = sorted(
    {
        path.parent.relative_to(ROOT)
        for top in ("consentdash", "consents")
        for path in (ROOT / top).rglob("*.py")
    }
)


@pytest.mark.parametrize("folder", FOLDERS, ids=str)
def test_a_package_says_its_job_in_its_first_line(folder):
    docstring = ast.get_docstring(ast.parse((ROOT / folder / "__init__.py").read_text())) or ""
    first_line = docstring.partition("\n")[0]
    assert first_line.endswith(".")
