"""The sandbox's page, the tutorial and the example apps, as a developer meets them."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import requests
from playwright.sync_api import expect

from tests.support.cast import OWNER
from tests.support.docs import EXAMPLES, example
from tests.support.environment import FEATURES
from tests.support.neighbours import eventually, free_port
from tests.support.node import with_packages
from tests.support.sandbox import Sandbox

from .steps import assert_accessible, card, follow, press, shown, stop_sharing


@pytest.fixture
def shell(product):
    """A new user's terminal, with no settings. It has the product's folder and log."""
    for name in FEATURES.keys() - {"FISKIL_BASE_URL"}:
        del product.environment[name]
    product.environment.pop("DATABASE_URL", None)
    product.environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    product.program = ("bash", "-e", "-c")
    return product


def stop_and_delete(consent_card):
    press(consent_card, "Stop sharing")
    consent_card.get_by_label("Delete my data").check()
    press(consent_card, "Yes, stop sharing")
    expect(consent_card).to_have_attribute("data-status", "revoked")


def test_the_tutorial_leads_to_a_verified_revocation_and_then_to_keys(shell, new_page, fiskil):
    port, app_port = free_port(), free_port()
    replacements = {
        "8000": str(port),
        "3000": str(app_port),
        "consentdash sandbox\n": f"consentdash sandbox --port {port}\n",
        ". .venv/bin/activate": "",
        "YOUR_ID YOUR_SECRET": f"{fiskil.client_id} {fiskil.client_secret}",
        "END_USER_ID": OWNER,
    }

    def step(name):
        text = example("tutorial.md", name)
        for old, new in replacements.items():
            text = text.replace(old, new)
        return text

    shell.spawn(step("Terminal 1"))
    eventually(lambda: "The sandbox is at" in shell.log.read_text(), 90)
    (shell.folder / "myapp.py").write_text(step("myapp.py"))
    shell.spawn(step("Terminal 2"))
    assert "Bunyip Bank" in shell.run(step("Terminal 3")).stdout
    eventually(lambda: "Verified consent.granted" in shell.log.read_text())
    page = new_page()
    page.goto(f"http://localhost:{app_port}")
    stop_and_delete(card(page.frame_locator("iframe"), "Bunyip Bank"))
    eventually(lambda: "Verified consent.revoked" in shell.log.read_text())
    assert "'delete_data': True" in shell.log.read_text()
    assert not fiskil.calls

    fiskil.add(OWNER)
    with_keys = shell.run(step("With keys"))
    assert with_keys.returncode == 0, with_keys.stdout
    assert "Verified ping" in shell.log.read_text()


def command_of(name):
    if name == "django":
        return f"python {EXAMPLES}/django/app.py"
    subprocess.run(["npm", "run", "build", "--silent"], cwd=with_packages(EXAMPLES / "express"), check=True)
    return f"node {EXAMPLES}/express/server.js"


@pytest.mark.parametrize("name", ["django", "express"])
def test_an_example_app_signs_in_embeds_hears_disposes_and_signs_out(shell, new_page, name):
    port, app_port, page = free_port(), free_port(), new_page()
    shell.spawn(f"{EXAMPLES}/with-sandbox {command_of(name)}", PORT=str(port), APP_PORT=str(app_port))
    eventually(lambda: "The example is at" in shell.log.read_text(), 90)
    app = f"http://localhost:{app_port}"

    def wait_until_it_has(*holdings):
        def has_them():
            page.goto(app)
            page.get_by_role("heading", name="Data that this app has").wait_for()
            return set(page.get_by_role("listitem").all_inner_texts()) == set(holdings)

        eventually(has_them)

    assert requests.post(f"{app}/consent-token", timeout=10).status_code == 401
    assert requests.post(f"{app}/events", json={"type": "consent.revoked"}, timeout=10).status_code == 401
    page.goto(app)
    press(page, "Sign in as Ana Example")
    wait_until_it_has("Bunyip Bank: in use", "Drop Bear Mutual: in use")
    frame = page.frame_locator("iframe")
    stop_and_delete(card(frame, "Bunyip Bank"))
    if name == "express":
        expect(page.get_by_role("status")).to_have_text("You stopped sharing from Bunyip Bank.")
    wait_until_it_has("Bunyip Bank: deleted", "Drop Bear Mutual: in use")

    follow(page, "Open the dashboard on its own")
    stop_sharing(card(page, "Drop Bear Mutual"))
    wait_until_it_has("Bunyip Bank: deleted", "Drop Bear Mutual: de-identified")
    press(page, "Sign out")
    expect(page.get_by_role("button", name="Sign in as Ana Example")).to_be_visible()
    page.goto(f"http://127.0.0.1:{port}/")
    assert "/sign-in/" in page.url


def test_the_sandboxs_page_pulls_every_lever_and_shows_what_came_of_it(product, new_page, host):
    sandbox, page = Sandbox(product, **host.settings), new_page()
    page.goto(f"{sandbox.url}/sandbox/")
    page.get_by_label("End user ID").fill(" ")
    press(page, "Grant")
    expect(page.get_by_role("alert")).to_contain_text("end_user_id is missing")
    page.get_by_label("End user ID").fill("<ana>")
    press(page, "Grant")
    events = page.get_by_role("region", name="Events for your app").locator("summary")
    expect(events.first).to_contain_text("consent.granted for <ana> The host answered 204")
    expect(page.get_by_role("region", name="Mailbox")).to_contain_text("to ana@example.com")
    press(page, "Collect")
    for count, button in enumerate(["Amend", "Expire", "Renew"], 2):
        press(page, button)
        expect(events).to_have_count(count)
    host.status = 401
    press(page, "Revoke at the bank")
    expect(events.first).to_contain_text("consent.revoked for <ana> The host answered 401")
    press(page, "Start an outage")
    expect(shown(page, "Fiskil is down")).to_be_visible()
    assert_accessible(page)
    press(page, "Recover")

    for way_in, heading in [
        ("Open their dashboard", "data sharing"),
        ("console as admin", "Consent console"),
    ]:
        press(page, way_in)
        expect(page.get_by_role("heading", level=1)).to_contain_text(heading)
        expect(page.get_by_text("Sandbox: these are not real consents")).to_be_visible()
        page.goto(f"{sandbox.url}/sandbox/")
    press(page, "Reset")
    expect(events).to_have_count(0)
    expect(page.get_by_role("button", name="Renew")).to_have_count(0)
