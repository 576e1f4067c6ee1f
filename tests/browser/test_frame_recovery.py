"""The frame leaves nobody at a dead end."""

import pytest
from playwright.sync_api import expect

from consents.models import Revocation
from tests.support.cast import OWNER, embed_token
from tests.support.neighbours import eventually

from .steps import assert_accessible, card, follow, open_details, press, shown
from .test_frame import event, mount

NOT_CARRIED_OUT = "was not carried out"


def test_try_again_follows_a_failed_token_and_then_a_failed_first_page(page, app, fiskil):
    fiskil.add(OWNER)
    app.pages["/token"] = None
    outages = ["xhr"]  # The shell has the same address, and is a document.
    page.route(
        "**/embed/",
        lambda route: route.abort() if route.request.resource_type in outages else route.continue_(),
    )
    frame = mount(page, app)
    assert event(page, "error")["code"] == "token-fetch-failed"
    expect(frame.get_by_role("heading", name="Your session has ended")).to_be_visible()
    app.pages["/token"] = embed_token
    press(frame, "Try again")
    expect(frame.get_by_role("heading", name="We could not load your data sharing")).to_be_visible()
    assert_accessible(page, page.frames[1])
    outages.clear()
    press(frame, "Try again")
    expect(card(frame, "Bunyip Bank")).to_be_visible()
    expect(frame.get_by_role("heading", level=1)).to_be_focused()
    event(page, "ready")


def test_it_tries_by_itself_when_back_online_or_in_view_and_keeps_the_place(
    page, app, fiskil, clock, settings
):
    settings.FRESH_SECONDS = 3600
    fiskil.add(OWNER)
    frame = mount(page, app)
    open_details(frame)
    history = frame.get_by_role("heading", name="History")

    def with_no_token(step):
        clock.forward(minutes=6)
        app.pages["/token"] = None
        step()
        expect(frame.get_by_role("button", name="Try again")).to_be_visible()
        app.pages["/token"] = embed_token

    with_no_token(lambda: press(frame, "Check now"))
    expect(shown(frame, NOT_CARRIED_OUT)).to_have_count(0)
    page.frames[1].evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(history).to_be_visible()

    with_no_token(lambda: press(frame, "Check now"))
    page.evaluate("slot.style.marginTop = '3000px'")
    page.frames[1].evaluate("""new Promise(done =>
        new IntersectionObserver(([entry]) => entry.isIntersecting || done()).observe(document.body))""")
    page.evaluate("slot.style.marginTop = ''")
    expect(history).to_be_visible()

    press(frame, "Stop sharing")
    expect(frame.get_by_label("Delete my data")).to_be_visible()
    with_no_token(lambda: press(frame, "Yes, stop sharing"))
    page.frames[1].evaluate("dispatchEvent(new Event('online'))")
    expect(history).to_be_visible()
    expect(shown(frame, NOT_CARRIED_OUT)).to_be_visible()
    assert not Revocation.objects.exists()


def test_a_frame_that_could_not_load_at_all_loads_when_back_online(page, app, fiskil):
    fiskil.add(OWNER)
    page.route("**/embed/", lambda route: route.abort(), times=1)
    frame = mount(page, app)
    assert event(page, "error")["code"] == "frame-blocked"
    page.evaluate("dispatchEvent(new Event('online'))")
    expect(card(frame, "Bunyip Bank")).to_be_visible()


@pytest.mark.parametrize("second_is_refused", ["during the renewal", "after it"])
def test_two_requests_that_overlap_a_renewal_both_go_through(page, app, fiskil, clock, second_is_refused):
    fiskil.add(OWNER)
    checks, tokens = [], []
    page.route(
        "**/embed/check/", lambda route: checks.append(route) if len(checks) < 2 else route.continue_()
    )
    page.route("**/token", lambda route: tokens.append(route))

    def nth(routes, number):
        eventually(lambda: page.evaluate("1") and len(routes) >= number)  # Routes arrive only during a call.
        return routes[number - 1]

    def answer(route):
        with page.expect_event("requestfinished", lambda request: request == route.request):
            route.continue_()

    frame = mount(page, app)
    nth(tokens, 1).continue_()
    expect(card(frame, "Bunyip Bank")).to_be_visible()
    clock.forward(minutes=6)
    fiskil.add(OWNER, institution_name="Other Bank")
    press(frame, "Check now")
    answer(nth(checks, 1))
    nth(tokens, 2)
    page.evaluate("handle.refresh()")
    nth(checks, 2)
    steps = [checks[1], tokens[1]] if second_is_refused == "during the renewal" else [tokens[1], checks[1]]
    for route in steps:
        answer(route)
    expect(card(frame, "Other Bank")).to_be_visible()
    assert len(tokens) == 2
    assert page.evaluate("events.map(e => e.type)") == ["ready", "connected"]


def test_a_host_that_opens_links_itself_gets_a_fresh_one_after_a_cancelled_renewal(
    page, new_page, app, fiskil
):
    fiskil.add(OWNER, age_days=80, days=90)
    page.goto(app.origin)
    page.evaluate("""() => {
      window.urls = [];
      addEventListener("open-url", (event) => (event.preventDefault(), urls.push(event.detail.url)));
      slot.innerHTML = '<consent-dashboard token-url="/token"></consent-dashboard>';
    }""")
    frame, browser_tab = page.frame_locator("iframe"), new_page()
    for number, (start, choice) in enumerate([("Renew", "Cancel"), ("Start again", "Approve")]):
        press(frame, start)
        follow(frame, "Continue in a new tab")
        expect(frame.get_by_role("link", name="Continue in a new tab")).to_have_count(0)
        browser_tab.goto(page.wait_for_function(f"urls[{number}]").json_value())
        press(browser_tab, choice)
    expect(card(frame, "Bunyip Bank")).to_have_attribute("data-status", "active")
    assert page.context.pages == [page]
