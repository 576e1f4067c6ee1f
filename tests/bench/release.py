"""The last release, installed beside today's code so that the two can take turns."""

import io
import os
import subprocess
import sys
import zipfile
from contextlib import ExitStack, contextmanager

from tests.support.docs import ROOT
from tests.support.product import Product

RELEASE = "5fbfabe"
SOURCE_FOLDERS = ("consentdash", "consents", "templates", "static")


@contextmanager
def ours_and_release(folder, fiskil, module="manage"):
    """Two migrated installations. Each runs `python -m module` on its own source."""
    _extract(folder / "source")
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


def _extract(folder):
    command = ["git", "archive", "--format=zip", RELEASE, "manage.py", *SOURCE_FOLDERS]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This benchmark needs a clone whose git history has commit {RELEASE}.")
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
