import shutil

import pytest

from .docs import ROOT

TOOLS = ROOT / "tests" / "node"


def with_packages(folder=TOOLS):
    """The folder, once its npm packages are there. `make test` installs them."""
    if not shutil.which("node") or not (folder / "node_modules").is_dir():
        pytest.skip(f"Needs Node.js, and `npm ci` in {folder.relative_to(ROOT)}")
    return folder
