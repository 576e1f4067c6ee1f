"""The preview's pages, for the accessibility test and the pictures in docs/."""

import os
import subprocess
import sys

from .docs import ROOT
from .environment import without_operator_settings

SETTINGS = {
    "CONSENTDASH_APP_NAME": "Pretend Pocket",
    "CONSENTDASH_PURPOSE": "To show your spending and energy use in one place",
    "CONSENTDASH_SUPPORT_CONTACT": "help@pretend-pocket.example",
    "CONSENTDASH_CONNECT": "fiskil",
}


def write(folder, theme=""):
    environment = without_operator_settings() | SETTINGS | {"CONSENTDASH_THEME_DIR": str(theme)}
    command = [sys.executable, ROOT / "manage.py", "preview", "."]
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return folder


def states(folder, code, sample):
    if os.environ.get("ALL_STATES"):
        return sorted(folder.glob(f"{code}-*.html"))
    return [folder / f"{code}-{name}.html" for name in sample]
