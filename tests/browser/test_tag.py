"""`<consent-dashboard>`, and how the frame fits its host's page."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.cast import OWNER, STRANGER, embed_token
from tests.support.neighbours import eventually
from tests.support.node import with_packages

from .steps import HEAD, card, press, stop_sharing
from .test_frame import DRAW_20_FRAMES, mount

TAG = '<consent-dashboard token-url="/token"></consent-dashboard>'
# Run inside the frame: it has that width and its page's height, cannot scroll, and has no scrollbar.
FITS = """width => {
  const {scrollHeight, scrollWidth, clientHeight, clientWidth} = document.documentElement;
  const spare = [scrollHeight - clientHeight, scrollWidth - clientWidth, innerWidth - clientWidth];
  const misfits = [innerWidth - width, innerHeight - document.body.offsetHeight];
  return misfits.every((pixels) => Math.abs(pixels) < 2) && spare.every((pixels) => pixels <= 0);
}"""


@pytest.fixture
def show(page, app, site, fiskil):
    fiskil.add(OWNER)

    def show(body, head=""):
        app.pages["/"] = f'{HEAD}<head>{head}<script src="{site}/embed.js"></script></head><body>{body}'
        page.goto(app.origin)
        return page.frame_locator("iframe")

    return show


def library(app, path):
    app.pages["/library.js"] = (with_packages() / "node_modules" / path).read_text()
    return '<script src="/library.js"></script>'


def test_the_tag_mounts_follows_its_attributes_and_cleans_up(page, app, show, fiskil):
    frame = show(TAG.replace(">", ' mode="dark" label="Sharing">', 1))
    page.evaluate("""() => {
      window.tag = document.querySelector("consent-dashboard");
      document.addEventListener("revoked", (event) => (window.revoked = event.detail));
    }""")
    expect(page.locator("iframe")).to_have_attribute("title", "Sharing")
    expect(frame.locator("html")).to_have_css("color-scheme", "dark")
    stop_sharing(card(frame, "Bunyip Bank"))
    assert page.wait_for_function("window.revoked").json_value()["institutionName"] == "Bunyip Bank"
    page.evaluate("tag.setAttribute('radius', '3')")
    expect(frame.locator("article")).to_have_css("border-radius", "3px")

    fiskil.add(STRANGER, institution_name="Other Bank")
    app.pages["/other"] = json.dumps({"token": embed_token(STRANGER)})
    page.evaluate("tag.setAttribute('token-url', '/other')")
    expect(frame.locator("article h2")).to_have_text(["Other Bank"])
    assert page.evaluate("tag.remove(), tag.children.length") == 0
    page.evaluate("document.body.append(tag)")
    expect(frame.locator("article h2")).to_have_text(["Other Bank"])


def test_a_tag_with_no_way_to_a_token_says_so_and_works_once_it_has_one(page, show):
    frame = show(
        "<consent-dashboard></consent-dashboard>",
        "<script>addEventListener('error', (event) => (window.problem = event.detail), true)</script>",
    )
    assert "token-url" in page.wait_for_function("window.problem").json_value()["message"]
    give = "token => { document.querySelector('consent-dashboard').fetchToken = async () => token }"
    page.evaluate(give, embed_token())
    expect(card(frame, "Bunyip Bank")).to_be_visible()


def test_the_tag_works_in_vue(page, app, show):
    program = """
      const app = Vue.createApp({
        data: () => ({ isShown: true, fetchToken: () => fetch("/token").then((answer) => answer.text()) }),
        template: `<consent-dashboard v-if="isShown" :fetchToken="fetchToken" @revoked="isShown = false" />
                   <p v-else>Heard</p>`,
      });
      app.config.compilerOptions.isCustomElement = (name) => name === "consent-dashboard";
      app.mount("#app");"""
    frame = show(f'<div id="app"></div><script>{program}</script>', library(app, "vue/dist/vue.global.js"))
    press(frame, "Stop sharing"), press(frame, "Yes, stop sharing")
    expect(page.get_by_text("Heard")).to_be_visible()
    expect(page.locator("iframe")).to_have_count(0)


MOUNT_ON_EACH_VISIT = """<script>addEventListener("turbo:load", () => window.slot && ConsentDash.mount(slot, {
  fetchToken: () => fetch("/token").then((answer) => answer.text()),
}))</script>"""


@pytest.mark.parametrize("body", [TAG, '<div id="slot"></div>'], ids=["tag", "mount"])
def test_going_back_under_turbo_leaves_one_working_frame(page, app, show, body):
    head = library(app, "@hotwired/turbo/dist/turbo.es2017-umd.js") + MOUNT_ON_EACH_VISIT
    app.pages["/elsewhere"] = f"{HEAD}<head>{head}</head><body><h1>Elsewhere</h1>"
    frame = show(f'<a href="/elsewhere">Leave</a>{body}', head)
    page.evaluate("window.isSameWindow = true")
    for _ in range(2):
        expect(card(frame, "Bunyip Bank")).to_be_visible()
        page.get_by_role("link", name="Leave").click()
        expect(page.get_by_role("heading", name="Elsewhere")).to_be_visible()
        page.go_back()
    expect(page.locator("iframe")).to_have_count(1)
    stop_sharing(card(frame, "Bunyip Bank"))
    assert page.evaluate("window.isSameWindow")


@pytest.mark.parametrize("zoom", [0.67, 1, 1.1, 1.25, 1.75])
def test_the_frame_fits_at_every_width_and_zoom(new_page, app, fiskil, zoom):
    fiskil.add(OWNER), fiskil.add(OWNER, age_days=350, institution_name="Min Min Energy")
    page = new_page()
    frame = mount(page, app)
    press(card(frame, "Bunyip Bank"), "Stop sharing")
    expect(frame.get_by_label("Delete my data")).to_be_visible()
    page.evaluate("zoom => (document.documentElement.style.zoom = zoom)", zoom)
    for width in (280, 333.3, 350, 481, 700.5):
        page.evaluate("width => (slot.style.width = `${width}px`)", width)
        eventually(lambda width=width: page.frames[1].evaluate(FITS, width))
        height = page.locator("iframe").get_attribute("style")
        page.evaluate(DRAW_20_FRAMES)
        assert page.locator("iframe").get_attribute("style") == height


def test_a_bare_frame_is_transparent_with_no_title_or_padding(page, show):
    frame = show(TAG.replace(">", ' bare mode="dark">', 1))
    expect(card(frame, "Bunyip Bank")).to_be_visible()
    expect(frame.get_by_role("heading", level=1)).to_have_count(0)
    expect(frame.locator("body")).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    expect(page.locator("iframe")).to_have_css("color-scheme", "dark")  # Or the browser paints a backdrop.
    assert frame.locator("article").bounding_box()["width"] == page.locator("iframe").bounding_box()["width"]
    page.evaluate("document.querySelector('consent-dashboard').removeAttribute('bare')")
    expect(frame.get_by_role("heading", level=1)).to_be_visible()
