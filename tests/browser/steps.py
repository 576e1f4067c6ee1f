"""What a person does, in the words on the page."""

import base64
import hmac
import time
from functools import cache
from importlib.resources import files

from playwright.sync_api import expect

from tests.support.cast import PASSWORD

HEAD = '<!doctype html><meta name="viewport" content="width=device-width">'
WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
AA_COLOUR_RULES = ["color-contrast", "link-in-text-block"]
_RUN_AXE = """async runOnly => {
  const options = {runOnly, iframes: false, preload: false, resultTypes: ["violations"]};
  const {passes, violations} = await axe.run(options);
  return {passes: passes.length, violations};
}"""


def press(scope, name, **options):
    _click_when_wired(scope.get_by_role("button", name=name, **options))


def follow(scope, name):
    _click_when_wired(scope.get_by_role("link", name=name))


def _click_when_wired(control):
    """htmx takes a control over a moment after it appears. Only a program can click sooner than that."""
    control.wait_for()
    control.page.wait_for_load_state("domcontentloaded")
    expect(control.locator("xpath=ancestor-or-self::*[contains(@class, 'htmx-added')]")).to_have_count(0)
    control.click()


def shown(scope, text):
    """Text in the page's body. The screen readers' announcer may hold a copy of it."""
    return scope.locator("#main").get_by_text(text)


def open_details(scope):
    """Waits for the page, because the list that it replaces has the same buttons."""
    follow(scope, "Details")
    expect(scope.get_by_role("heading", name="History")).to_be_visible()


def card(scope, institution):
    return scope.locator("article").filter(has=scope.get_by_role("heading", name=institution, exact=True))


def stop_sharing(consent_card, status="revoked"):
    press(consent_card, "Stop sharing")
    press(consent_card, "Yes, stop sharing")
    expect(consent_card).to_have_attribute("data-status", status)


def staff_sign_in(page, site, email):
    page.goto(f"{site}/staff/")
    page.get_by_label("Email", exact=True).fill(email)
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    press(page, "Sign in", exact=True)


def totp(secret, steps_ahead=0):
    """RFC 6238, written out so that it does not share a mistake with the library under test."""
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30 + steps_ahead).to_bytes(8), "sha1")
    offset = digest[-1] & 15
    return f"{(int.from_bytes(digest[offset : offset + 4]) & 0x7FFFFFFF) % 10**6:06}"


@cache
def _axe():
    return (files("axe_playwright_python") / "axe.min.js").read_text()


def assert_accessible(page, frame=None):
    """In light and dark, and without sideways scrolling."""
    target = frame or page
    target.wait_for_load_state()
    if not target.evaluate("'axe' in window"):
        target.evaluate(_axe())
    # Only colours differ between the two, so the dark pass runs the rules about colour.
    for scheme, tags in (("dark", AA_COLOUR_RULES), ("light", WCAG_22_AA)):
        page.emulate_media(color_scheme=scheme)
        result = target.evaluate(_RUN_AXE, tags)
        assert result["passes"]
        assert not [
            (scheme, rule["id"], node["html"]) for rule in result["violations"] for node in rule["nodes"]
        ]
    assert target.evaluate("document.documentElement.scrollWidth <= innerWidth")
