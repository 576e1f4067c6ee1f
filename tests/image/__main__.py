import sys

from playwright.sync_api import sync_playwright

from consents.sandbox import StandIn
from tests.browser.steps import card, stop_sharing
from tests.support import chromium
from tests.support.cast import OWNER
from tests.support.environment import FEATURES
from tests.support.neighbours import eventually, free_port

from . import engines

engine, fiskil, port = engines.find(), StandIn().start(), free_port()
engine.build(sys.argv[1:])
row = fiskil.add(OWNER)


def succeeds(*command):
    result = engine.run(*command)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.strip()


with engine.serving(FEATURES | {"FISKIL_BASE_URL": fiskil.url, "PORT": str(port)}):
    eventually(lambda: engine.run(*engine.health_check()).returncode == 0, 90)
    assert engine.run("env", f"PORT={free_port()}", *engine.health_check()).returncode != 0
    assert succeeds("id", "-u") == "12345"
    assert "Read-only" in engine.run("touch", "/opt/probe").stderr
    succeeds("consentdash", "doctor", "--strict")
    link = succeeds("consentdash", "link", OWNER)
    assert f":{port}/" in link
    with sync_playwright() as playwright:
        page = chromium.launch(playwright).new_page()
        page.goto(link)
        stop_sharing(card(page, "Bunyip Bank"))
    assert not row["active"]
    succeeds("consentdash", "sync")
    succeeds("consentdash", "backup", "/data/backup.db")
    succeeds("consentdash", "audit", "verify")
print(f"The image works under {engine.name}: on PORT, as uid 12345, with a read-only root.")
