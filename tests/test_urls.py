"""The dashboard may be served under a path, so nothing may assume that it is at the root.

Build an address with `url()`, `static()` or `reverse()`, and test a request's with `own_path()`.
"""

import re

import pytest

from tests.support.docs import ROOT

MISTAKES = {
    "templates/**/*.*": r"""\b(href|src|action|formaction|hx-[\w-]+|data-[\w-]+)=["']/|BASE_URL *}}/""",
    "static/**/*.js": r"""["'`]/[a-z]|\$\{\w*[oO]rigin\}/|location(\.href)? *= *["'`]/""",
    "static/**/*.css": r"""url\(["']?/""",
    "consent*/**/*.py": (
        r"""request\.path(_info)?(\.startswith\((?!settings\.BASE_PATH)| [=!]=| in )"""
        r"""|(redirect|Redirect)\(f?["']/|navigate\(request, f?["']/"""
        r"""|settings\.BASE_URL(}/| \+ f?["']/)"""
        r"""|(_URL|_COOKIE_PATH) = ["']/"""
    ),
}
EXAMPLES = [
    ("templates/**/*.*", '<a href="/record/">'),
    ("templates/**/*.*", "<form hx-post='/check/'>"),
    ("static/**/*.js", "fetch(`/theme.css`)"),
    ("static/**/*.js", "src: `${origin}/embed/`"),
    ("static/**/*.css", "background: url(/static/a.svg)"),
    ("consent*/**/*.py", 'request.path.startswith("/staff/")'),
    ("consent*/**/*.py", 'return redirect("/staff/")'),
    ("consent*/**/*.py", 'f"{settings.BASE_URL}/record/"'),
    ("consent*/**/*.py", 'LOGIN_URL = "/staff/sign-in/"'),
]


@pytest.mark.parametrize("files", MISTAKES)
def test_no_address_assumes_the_root(files):
    # The demo chooses its own address.
    paths = [path for path in ROOT.glob(files) if "demo" not in path.relative_to(ROOT).parts]
    assert paths
    found = [
        f"{path.relative_to(ROOT)}:{number}: {line.strip()}"
        for path in paths
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if re.search(MISTAKES[files], line)
    ]
    assert found == []


@pytest.mark.parametrize(("files", "line"), EXAMPLES)
def test_such_an_address_would_be_noticed(files, line):
    assert re.search(MISTAKES[files], line)
