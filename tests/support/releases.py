"""The source of a released version, from the clone's history."""

import io
import subprocess
import zipfile

from .docs import ROOT

SOURCE = ("manage.py", "consentdash", "consents", "templates", "static")


def extract(commit, folder):
    """False if the history lacks that commit."""
    archive = subprocess.run(
        ["git", "archive", "--format=zip", commit, *SOURCE], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        return False
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return True
