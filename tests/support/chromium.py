"""Finds Chromium. Run as a program, it installs one if there is none."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# Each new profile would draw the address bar's two pages and start a spare renderer, at a cost in CPU.
UNUSED_FEATURES = ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "SpareRendererForSitePerProcess"]


def on_path():
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)


def launch(playwright, *flags):
    # Chromium reads only the last --disable-features, so ours must repeat Playwright's.
    disabled = ",".join([_disabled_by(playwright), *UNUSED_FEATURES])
    return playwright.chromium.launch(
        executable_path=on_path(), args=[*QUIET, f"--disable-features={disabled}", *flags]
    )


def _disabled_by(playwright):
    with playwright.chromium.launch(executable_path=on_path(), args=QUIET) as browser:
        command = browser.new_browser_cdp_session().send("SystemInfo.getInfo")["commandLine"]
    return re.search(r"--disable-features=(\S+)", command)[1]


def install():
    with sync_playwright() as playwright:
        if on_path() or Path(playwright.chromium.executable_path).exists():
            return
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(["apt-get", "install", "-y", "-qq", "chromium"], check=False)
    if not on_path():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)


if __name__ == "__main__":
    install()
