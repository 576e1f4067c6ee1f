import json

from playwright.sync_api import expect

from tests.support.cast import OWNER
from tests.support.environment import FEATURES
from tests.support.neighbours import eventually
from tests.support.visitors import add_operator

from .steps import assert_accessible, card, follow, press, shown, staff_sign_in, stop_sharing, totp


def test_the_demo(product, new_page, fiskil):
    demo, page = product.serve(command="demo"), new_page()
    page.goto(demo.url)
    assert_accessible(page)
    press(page, "Sign in as Alex Example")
    stop_sharing(card(page, "Bunyip Bank"))
    follow(page, "Back to the app")
    # This list comes straight from the stand-in, and holds what it has as active.
    levers = ["Revoke at the bank for Min Min Energy", "Revoke at the bank for Drop Bear Mutual"]
    expect(page.get_by_role("button", name="Revoke at the bank")).to_have_text(levers)
    press(page, levers[1])
    eventually(lambda: "from Drop Bear Mutual has stopped" in page.goto(f"{demo.url}/demo/mailbox/").text())
    assert_accessible(page)

    page.goto(f"{demo.url}/demo/")
    press(page, "Fiskil goes down")
    follow(page, "See it embedded for Alex")
    frame = page.frame_locator("iframe")
    stop_sharing(card(frame, "Min Min Energy"), "revoking")
    expect(page.locator("#browser-events")).to_contain_text('"revoked"')
    expect(page.locator("#server-events")).to_contain_text("consent.revoked demo-alex, Min Min Energy")
    page.get_by_label("Mode").select_option("dark")
    expect(frame.locator("html")).to_have_css("color-scheme", "dark")
    assert_accessible(page)
    follow(page, "Back to the demo")
    press(page, "Open the console as operator")
    expect(shown(page, "Fiskil answered 503").first).to_be_visible()

    own_data = {
        "CONSENTDASH_DATA_DIR": str(product.folder / "data" / f"demo-{demo.port}"),
        "DATABASE_URL": "",
    }
    verified = product.run("audit", "verify", **own_data)
    assert verified.returncode == 0
    assert int(verified.stdout.split()[1]) > 100
    assert not fiskil.calls
    assert not (product.folder / "data" / "db.sqlite3").exists()


def test_a_revocation_reaches_fiskil_and_the_host_after_both_were_down_and_we_were_killed(
    product, new_page, fiskil, host
):
    product.environment |= host.settings
    row, server, page = fiskil.add(OWNER), product.serve(), new_page()
    page.goto(product.run("link", OWNER).stdout.strip())
    fiskil.switches.faults = {"*": "reset"}
    host.stop()
    stop_sharing(card(page, "Bunyip Bank"), "revoking")
    [(requested_at,)] = product.query("SELECT requested_at FROM consents_revocation")
    eventually(lambda: product.query("SELECT 1 FROM consents_job WHERE kind = 'event' AND last_error <> ''"))
    product.kill(server)
    fiskil.switches.faults = {}
    host.start()
    product.serve(port=server.port)
    expect(card(page, "Bunyip Bank")).to_have_attribute("data-status", "revoked", timeout=60_000)
    [event] = eventually(lambda: host.events, 60)
    assert not row["active"]
    assert (event["type"], event["data"]["channel"]) == ("consent.revoked", "web")
    assert product.query("SELECT requested_at FROM consents_revocation") == [(requested_at,)]
    exported = [
        json.loads(line)["action"]
        for line in product.run("audit", "export", "--format", "jsonl").stdout.splitlines()
    ]
    assert exported.count("revocation.confirmed") == 1


def test_with_only_the_readmes_settings_a_request_to_delete_reaches_staff(product, new_page, fiskil):
    needed = ("FISKIL_BASE_URL", "FISKIL_CLIENT_ID", "FISKIL_CLIENT_SECRET")  # The address is the stand-in's.
    for name in FEATURES.keys() - needed:
        del product.environment[name]
    fiskil.add(OWNER)
    add_operator(product)
    server, page = product.serve(), new_page()
    page.goto(product.run("link", OWNER).stdout.strip())
    press(page, "Stop sharing")
    page.get_by_label("Delete my data").check()
    press(page, "Yes, stop sharing")
    expect(card(page, "Bunyip Bank")).to_have_attribute("data-status", "revoked")

    console = new_page()
    staff_sign_in(console, server.url, "operator@example.com")
    console.locator("[name=code]").fill(totp(console.locator("#secret").input_value()))
    console.keyboard.press("Enter")
    console.wait_for_url("**/recovery-codes/")
    console.goto(f"{server.url}/staff/")
    requests = console.get_by_role("region", name="Requests to delete data")
    expect(requests).to_contain_text("alice@example.com")
    assert_accessible(console)
    press(console, "Mark as passed on")
    expect(shown(console, "is recorded as passed on")).to_be_visible()
    expect(requests).to_have_count(0)
