import os
import shutil

import pytest


def program(*names):
    """The first of these that is installed. Under .ci/run, none may be missing."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        complain = pytest.fail if os.environ.get("ALL_TOOLS") else pytest.skip
        complain(f"{names[0]} is not installed; .ci/run shows how to get it")
    return found
