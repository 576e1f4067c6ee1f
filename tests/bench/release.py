"""The last release, installed beside today's code so that the two can take turns."""

import os
import sys
from contextlib import ExitStack, contextmanager

from tests.support import releases
from tests.support.docs import ROOT
from tests.support.product import Product

RELEASE = "ef590ab"


@contextmanager
def ours_and_release(folder, fiskil, module="manage"):
    """Two migrated installations. Each runs `python -m module` on its own source."""
    if not releases.extract(RELEASE, folder / "source"):
        sys.exit(f"This benchmark needs a clone whose git history has commit {RELEASE}.")
    with ExitStack() as stack:
        products = []
        for name, source in {"ours": ROOT, "release": folder / "source"}.items():
            (folder / name).mkdir()
            path = os.pathsep.join([str(source), str(ROOT)])
            product = Product(folder / name, fiskil, (sys.executable, "-m", module), PYTHONPATH=path)
            products.append(stack.enter_context(product))
            migrated = product.run("migrate")
            assert migrated.returncode == 0, migrated.stderr
        yield products
