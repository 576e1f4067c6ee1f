"""A year in one person's sharing, on a phone, inside the Express example."""

import re
from contextlib import suppress
from datetime import timedelta

import pytest
import requests
from django.utils import timezone
from playwright.sync_api import expect

from consents.services.reports.figures import work_out
from consents.services.reports.periods import Period
from consents.services.worker import registry
from tests.support.environment import EVENTS_SECRET
from tests.support.neighbours import eventually, free_port

from .steps import assert_accessible, card, follow, press
from .test_building_an_app import command_of

PHONE = {"width": 390, "height": 844}
# Keeps the example's clock with ours, or its tokens would be months old.
SHIFT_CLOCK = """
  const real = Date.now;
  Date.now = () => real() + 86400000 * require("node:fs").readFileSync(`${__dirname}/days-ahead`, "utf8");
"""


@pytest.fixture
def express(product, site, settings, fiskil, clock):
    """The example, with the product in this process so that `wait_until_day` can move both their clocks."""
    port, days_ahead = free_port(), product.folder / "days-ahead"
    url = f"http://localhost:{port}"
    settings.EMBED_ORIGINS, settings.APP_URL, settings.APP_NAME = [url], url, "Example App"
    settings.EVENTS_URL, settings.EVENTS_SECRET = f"http://127.0.0.1:{port}/events", EVENTS_SECRET
    settings.CONNECT, settings.SIGN_IN_URL = "fiskil", f"{url}/dashboard"
    fiskil.switches.anybody_may_connect = True
    days_ahead.write_text("0")
    (product.folder / "clock.cjs").write_text(SHIFT_CLOCK)
    product.program = ("bash", "-c")
    product.spawn(
        command_of("express"),
        NODE_OPTIONS="--require ./clock.cjs",
        APP_PORT=str(port),
        CONSENTDASH_BASE_URL=site,
        CONSENTDASH_EVENTS_SECRET=EVENTS_SECRET,
    )

    def is_up():
        with suppress(requests.ConnectionError):
            return requests.get(url, timeout=5).ok

    def wait_until_day(day):
        clock.forward(days=day - int(days_ahead.read_text()))
        days_ahead.write_text(str(day))
        registry.run_due()

    eventually(is_up)
    return url, wait_until_day


def test_a_person_connects_is_reminded_renews_and_connects_again(express, new_page, mail):
    url, wait_until_day = express
    page = new_page(viewport=PHONE)
    frame, news = page.frame_locator("iframe"), page.get_by_role("status")

    def connect(button, institution):
        press(frame, button)
        frame.get_by_role("link", name="Continue in a new tab").wait_for()
        assert_accessible(page, page.frames[1])
        with page.context.expect_page() as opened:
            follow(frame, "Continue in a new tab")
        with opened.value as tab:
            if button == "Connect an account":
                tab.get_by_label("Institution").select_option(label=institution)
            press(tab, "Approve")
            expect(tab.get_by_role("heading", name="Your account is connected")).to_be_visible()
            expect(tab.locator(f'a[href="{url}"]').first).to_be_visible()
        expect(news).to_have_text(f"You connected {institution}.")
        expect(card(frame, institution)).to_have_attribute("data-status", "active")
        registry.run_due()

    page.goto(url)
    press(page, "Sign in as Bo Example")
    connect("Connect an account", "Bunyip Bank")
    connect("Connect an account", "Min Min Energy")

    wait_until_day(360)
    [reminder] = [message for message in mail.messages if "expire" in message["Subject"]]
    text = reminder.get_body(["plain"]).get_content()
    page.reload()
    expect(card(frame, "Bunyip Bank")).to_have_attribute("data-status", "expiring")
    assert_accessible(page, page.frames[1])
    from_mail = new_page(viewport=PHONE)  # A mail app's own browser, where Bo is not signed in.
    from_mail.goto(re.search(r"Bunyip Bank.*?Renew: (\S+)", text, re.DOTALL)[1])
    press(from_mail, "Sign in as Bo Example")
    expect(from_mail.get_by_role("heading", name="History")).to_be_visible()
    press(from_mail, "Renew")
    press(from_mail, "Approve")
    expect(from_mail.get_by_role("heading", name="Your consent is renewed")).to_be_visible()
    # Back in the app. A headless browser never hides a tab, so it does not send this itself.
    page.frames[1].evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(news).to_have_text("You renewed Bunyip Bank.")

    wait_until_day(367)
    expect(page.get_by_role("listitem")).to_have_text(
        ["Bunyip Bank: in use", "Min Min Energy: no longer used"]
    )
    press(frame, "Check now")
    connect("Connect again", "Min Min Energy")
    assert_accessible(page, page.frames[1])

    today = timezone.localdate()
    figures = work_out(Period(today - timedelta(days=30), today)).figures
    counts = [figures[key] for key in ("reminded", "renewed_after_reminder", "expired_after_reminder")]
    assert counts == [2, 1, 1]
