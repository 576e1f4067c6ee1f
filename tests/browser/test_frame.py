import os
import re
import runpy
from unittest import mock

import pytest
from playwright.sync_api import Error, expect

from consents.models import AuditEntry, EndUser, Revocation
from tests.support.cast import OWNER, STRANGER, embed_token, host_token
from tests.support.docs import EXAMPLES, example
from tests.support.environment import HOST_SECRET
from tests.support.neighbours import HostApp, eventually

from .steps import HEAD, assert_accessible, card, follow, open_details, press, shown, stop_sharing

MOUNT = """options => {
  window.events = [];
  window.mount = () => ConsentDash.mount(document.getElementById("slot"), {
    fetchToken: () => fetch("/token").then(r => r.ok ? r.text() : Promise.reject(new Error("signed out"))),
    onEvent: event => events.push(event),
    ...options,
  });
  window.handle = mount();
}"""
DRAW_20_FRAMES = "async () => { for (let n = 0; n < 20; n++) await new Promise(requestAnimationFrame) }"
FIRST_PAGE_NEVER_SETTLES = """
  const settleAfter = (delay) => () => (htmx.config.defaultSettleDelay = delay);
  addEventListener("htmx:beforeRequest", settleAfter(600000), {once: true});
  addEventListener("htmx:afterSwap", settleAfter(20), {once: true});
"""
NOTE_REQUESTS = """
  window.requests = [];
  addEventListener("htmx:beforeRequest", ({detail}) => {
    const request = {path: detail.pathInfo.requestPath, hasEnded: false};
    requests.push(request);
    detail.xhr.addEventListener("loadend", () => (request.hasEnded = true));
  });
"""


def mount(page, app, **options):
    page.goto(app.origin)
    page.evaluate(MOUNT, options)
    return page.frame_locator("iframe")


def event(page, kind):
    return page.wait_for_function("kind => events.find(event => event.type === kind)", arg=kind).json_value()


def from_the_guide(name, site):
    return example("embedding.md", name).replace("https://consents.example.com", site)


@pytest.fixture
def guides_token():
    code = runpy.run_path(str(EXAMPLES / "django" / "tokens.py"))
    with mock.patch.dict(os.environ, CONSENTDASH_HOST_SECRET=HOST_SECRET):
        yield lambda: code["embed_token"](OWNER)


def test_the_guides_example_lists_and_revokes_with_no_cookie_or_storage(
    page, app, site, fiskil, guides_token
):
    row = fiskil.add(OWNER)
    app.pages |= {
        "/": HEAD + from_the_guide("settings.html", site),
        "/settings.js": from_the_guide("settings.js", site),
    }
    app.pages["/consent-token"] = guides_token
    app.page_headers = {
        "Content-Security-Policy": f"default-src 'self'; script-src 'self' {site}; frame-src {site}"
    }
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(app.origin)
    frame = page.frame_locator("iframe[title][sandbox]")
    with page.expect_console_message(lambda line: line.text.startswith("revoked")) as logged:
        stop_sharing(card(frame, "Bunyip Bank"))
    assert logged.value.args[1].json_value()["arrangementId"] == row["arrangement_id"]
    assert not row["active"]
    assert AuditEntry.objects.get(action="revocation.requested").channel == "embed"
    assert_accessible(page, page.frames[1])
    follow(frame, "Printable confirmation")
    expect(frame.get_by_role("button", name="Print")).to_be_visible()
    follow(frame, "Your data sharing")
    follow(frame, "Past")
    follow(frame, "Details")
    expect(shown(frame, "How we received it: In the app")).to_be_visible()
    assert not page.context.cookies()
    assert not [url for url in requests if "eyJ" in url]
    with pytest.raises(Error, match="Access is denied"):  # The browser really does block this frame.
        page.frames[1].evaluate("sessionStorage")
    assert page.frames[1].evaluate("document.cookie = 'a=1; SameSite=None; Secure', document.cookie") == ""


def test_the_frame_stores_nothing_even_where_it_could(page, app, fiskil, settings):
    fiskil.add(OWNER)
    app.origin = app.origin.replace("localhost", "127.0.0.1")
    settings.EMBED_ORIGINS = [app.origin]
    frame = mount(page, app)
    open_details(frame)
    stop_sharing(frame.locator("article"))
    assert page.frames[1].evaluate("({...sessionStorage, ...localStorage})") == {}
    assert not page.context.cookies()


def test_a_plain_iframe_works_with_the_least_sandbox_and_clears_its_fragment(
    page, app, site, fiskil, guides_token
):
    fiskil.add(OWNER)
    plain = from_the_guide("plain.html", site).replace("TOKEN", guides_token() + "&mode=dark")
    app.pages["/"] = HEAD + re.sub(r" allow-(modals|popups[\w-]*)", "", plain)
    page.goto(app.origin)
    stop_sharing(card(page.frame_locator("iframe"), "Bunyip Bank"))
    assert page.frames[1].evaluate("location.href") == f"{site}/embed/"
    expect(page.frame_locator("iframe").locator("html")).to_have_css("color-scheme", "dark")


@pytest.mark.parametrize("host_gives", ["a new token", "nothing", "somebody else's"])
def test_a_token_runs_out_with_the_confirmation_open(page, app, fiskil, clock, host_gives):
    fiskil.add(OWNER), fiskil.add(STRANGER, institution_name="Other Bank")
    app.pages["/token"] = lambda: embed_token(seconds=5)
    frame = mount(page, app)
    press(frame, "Stop sharing")
    frame.get_by_label("Delete my data").check()
    clock.forward(seconds=6)
    app.pages["/token"] = {
        "a new token": embed_token,
        "nothing": None,
        "somebody else's": embed_token(STRANGER),
    }[host_gives]
    press(frame, "Yes, stop sharing")
    if host_gives == "a new token":
        event(page, "revoked")
        assert Revocation.objects.get().delete_data
        assert page.evaluate("events.map(e => e.type)") == [
            "ready",
            "revoked",
        ]
        return
    if host_gives == "nothing":
        event(page, "session-ended")
        expect(frame.get_by_role("alert")).to_contain_text("was not carried out")
        assert_accessible(page, page.frames[1])
    else:
        expect(card(frame, "Other Bank")).to_be_visible()
    expect(frame.get_by_text("Bunyip Bank")).to_have_count(0)
    assert not Revocation.objects.exists()


def test_a_late_page_of_the_previous_person_is_not_shown(page, app, site, fiskil):
    fiskil.add(OWNER), fiskil.add(STRANGER, institution_name="Other Bank")
    held = []
    page.add_init_script(NOTE_REQUESTS)
    # Before the frame exists: a route added while it attaches can miss its requests.
    page.route("**/embed/consents/*/", lambda route: held.append(route))
    frame = mount(page, app)
    follow(frame, "Details")
    switch = "([token, site]) => frames[0].postMessage({consentdash: 'token', token}, site)"
    page.evaluate(switch, [embed_token(STRANGER), site])
    expect(card(frame, "Other Bank")).to_be_visible()
    # htmx has swapped a reply in, or declined to, by the time that the request's own load ends.
    held[0].continue_()
    page.frames[1].wait_for_function(
        "() => requests.some(({path, hasEnded}) => /consents/.test(path) && hasEnded)"
    )
    words = frame.locator("main").inner_text()
    assert "Other Bank" in words
    assert "Bunyip" not in words


def test_with_50_consents_on_a_phone_panel_and_result_are_in_view(site, new_page, app, fiskil):
    for number in range(50):
        fiskil.add(OWNER, institution_name=f"Bank {number}")
    page = new_page(viewport={"width": 375, "height": 667})
    frame = mount(page, app)

    def is_on_screen(selector):
        box = frame.locator(selector).bounding_box()
        return box["y"] >= -1 and box["y"] + box["height"] <= 668

    for name, turns in (("Bank 0", 0), ("Bank 49", 2)):
        if turns:
            follow(frame, "Update the list")
            expect(card(frame, "Bank 20")).to_be_visible()
        for number in range(turns):
            follow(frame, "Next")
            expect(shown(frame, f"Page {number + 2} of 3")).to_be_visible()
        press(card(frame, name), "Stop sharing")
        eventually(lambda: is_on_screen(".panel h2") and is_on_screen(".panel button"), 10)
        press(frame, "Yes, stop sharing")
        eventually(lambda: is_on_screen(".outcome"), 10)


def test_the_frame_grows_shrinks_and_settles(page, app, fiskil):
    fiskil.add(OWNER), fiskil.add(OWNER)
    frame = mount(page, app)
    page.evaluate("window.heard = 0; addEventListener('message', () => heard++)")

    def height_once(words):
        expect(shown(frame, words).first).to_be_visible()
        eventually(lambda: page.frames[1].evaluate("Math.abs(document.body.offsetHeight - innerHeight) <= 1"))
        return page.locator("iframe").bounding_box()["height"]

    listed = height_once("Bunyip Bank")
    frame.get_by_role("button", name="Stop sharing").first.click()
    assert height_once("This is permanent") > listed
    follow(frame, "Cancel")
    assert height_once("Bunyip Bank") == listed
    follow(frame, "Past")
    assert height_once("No past consents") < listed
    heard = page.evaluate("heard")
    # A loop would resize at least every other frame that is drawn.
    page.frames[1].evaluate(DRAW_20_FRAMES)
    assert page.evaluate("heard") == heard > 0


def test_a_host_that_is_not_listed_is_refused_and_told_why(page, new_page, app, settings, fiskil):
    settings.EMBED_ORIGINS = ["https://elsewhere.example"]
    mount(page, app)
    assert f"{app.origin} in CONSENTDASH_EMBED_ORIGINS" in event(page, "error")["message"]
    assert "frame-ancestors" in new_page.errors.pop()
    assert not fiskil.calls


def test_a_bad_token_is_an_error_that_names_the_cause(page, app):
    app.pages["/token"] = host_token
    frame = mount(page, app)
    assert 'aud must be "consentdash-embed"' in event(page, "error")["message"]
    expect(frame.get_by_role("heading", name="Your session has ended")).to_be_visible()


@pytest.mark.parametrize("sender", ["an unlisted origin", "a listed origin that is not the parent"])
def test_messages_from_anybody_else_are_ignored_on_both_sides(page, app, fiskil, sender):
    fiskil.add(OWNER), fiskil.add(STRANGER, institution_name="Other Bank")
    outsider = HostApp().start() if sender == "an unlisted origin" else app
    outsider.pages["/outsider"] = f"""<script>
      parent.frames[0].postMessage({{consentdash: "token", token: "{embed_token(STRANGER)}"}}, "*");
      parent.postMessage({{consentdash: "event", event: {{type: "revoked"}}}}, "*");
    </script>"""
    frame = mount(page, app)
    event(page, "ready")
    add_frame = """src => new Promise(onload =>
        document.body.append(Object.assign(document.createElement("iframe"), {src, onload})))"""
    page.evaluate(add_frame, f"{outsider.origin}/outsider")
    frame = page.frame_locator("#slot iframe")
    follow(frame, "Details")
    expect(shown(frame, "alice@example.com")).to_be_visible()
    assert page.evaluate("events.map(e => e.type)") == ["ready"]
    assert not EndUser.objects.filter(pk=STRANGER).exists()
    outsider.stop()


def test_mounting_twice_and_destroying_at_once_leak_nothing(page, app, fiskil):
    mount(page, app)
    page.evaluate("mount().destroy(); mount(); handle.destroy(); window.handle = mount()")
    event(page, "ready")
    tools = page.context.new_cdp_session(page)

    def listeners():
        query = {
            "expression": "getEventListeners(window).message?.length ?? 0",
            "includeCommandLineAPI": True,
        }
        return tools.send("Runtime.evaluate", query)["result"]["value"]

    assert (page.locator("iframe").count(), listeners(), page.evaluate("events.length")) == (1, 1, 1)
    page.evaluate("handle.destroy(); handle.destroy(); handle.refresh()")
    assert (page.locator("iframe").count(), listeners()) == (0, 0)


def test_the_handle_themes_and_refreshes(page, app, fiskil):
    frame = mount(
        page, app, theme={"mode": "dark", "brandColor": "#ffdd00", "font": "Georgia, serif", "radius": 0}
    )
    expect(frame.locator("html")).to_have_css("--brand", "#ffdd00")
    expect(frame.locator("body")).to_have_css("font-family", re.compile("^Georgia"))
    expect(frame.locator(".empty")).to_have_css("border-radius", "0px")
    page.evaluate("handle.setTheme({brandColor: 'red; } body { display: none'})")
    assert event(page, "error")["code"] == "theme-invalid"
    page.evaluate("events.length = 0; handle.setTheme({brandColour: '#123456'})")
    assert 'no option "brandColour"' in event(page, "error")["message"]
    expect(frame.locator("body")).to_have_css("background-color", "rgb(245, 246, 247)")
    fiskil.add(OWNER)
    page.evaluate("handle.refresh()")
    expect(card(frame, "Bunyip Bank")).to_be_visible()


def test_a_refresh_just_as_the_list_arrives_is_not_lost(page, app, fiskil):
    page.add_init_script(FIRST_PAGE_NEVER_SETTLES)
    frame = mount(page, app)
    expect(frame.locator("#freshness")).to_be_visible()
    fiskil.add(OWNER)
    page.evaluate("handle.refresh()")
    expect(card(frame, "Bunyip Bank")).to_be_visible()


def test_a_refresh_while_the_list_is_on_its_way_is_not_lost(page, app, site, fiskil):
    def refresh_before_it_arrives(route):
        if "authorization" not in route.request.headers or EndUser.objects.exists():
            route.continue_()
            return
        answer = route.fetch()
        fiskil.add(OWNER, institution_name="Yowie Energy")
        page.evaluate("handle.refresh()")
        page.evaluate(DRAW_20_FRAMES)
        route.fulfill(response=answer)

    fiskil.add(OWNER)
    page.route(f"{site}/embed/", refresh_before_it_arrives)
    frame = mount(page, app)
    expect(card(frame, "Yowie Energy")).to_be_visible()


@pytest.mark.parametrize("hiding", ["margin-top: 3000px", "display: none"])
def test_a_frame_is_a_visit_only_once_it_is_seen(page, app, fiskil, hiding):
    app.pages["/"] = app.pages["/"].replace('id="slot"', f'id="slot" style="{hiding}"')
    page.add_init_script(NOTE_REQUESTS)
    mount(page, app)
    event(page, "ready")
    page.evaluate(DRAW_20_FRAMES)  # What is on screen is worked out each time that the page is drawn.
    assert not page.frames[1].evaluate("requests.some(({path}) => /seen/.test(path))")
    assert EndUser.objects.get().last_visit_at is None
    page.evaluate("slot.removeAttribute('style')")
    eventually(lambda: EndUser.objects.get().last_visit_at)


def test_renewal_opens_in_a_new_tab_and_the_frame_catches_up(page, app, fiskil):
    fiskil.add(OWNER, age_days=80, days=90)
    fiskil.add(OWNER, institution_name="Other Bank")
    frame = mount(page, app)
    stop_sharing(card(frame, "Other Bank"))
    press(frame, "Renew")
    expect(frame.get_by_role("heading", name="Renew with Bunyip Bank")).to_be_visible()
    assert_accessible(page, page.frames[1])
    with page.context.expect_page() as opened:
        follow(frame, "Continue in a new tab")
    # An unrelated change redraws the list, which takes the panel away before the renewal is done.
    expect(card(frame, "Other Bank")).to_have_count(0)
    press(opened.value, "Approve")
    expect(opened.value.get_by_role("heading", name="Your consent is renewed")).to_be_visible()
    opened.value.close()
    expect(card(frame, "Bunyip Bank")).to_have_attribute("data-status", "active")
    assert event(page, "renewed")["institutionName"] == "Bunyip Bank"
    assert page.evaluate("events.map(e => e.type)") == ["ready", "revoked", "open-url", "renewed"]
