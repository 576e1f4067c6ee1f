"""The page, the frame and the console at /sharing on the host's own site, behind the real nginx."""

import pytest
from playwright.sync_api import expect

from tests.support import under_a_path
from tests.support.cast import OWNER, embed_token
from tests.support.nginx import needs_nginx
from tests.support.visitors import add_operator

from .steps import card, follow, press, shown, staff_sign_in, stop_sharing

pytestmark = needs_nginx

HOSTS_PAGE = """<!doctype html><link rel="icon" href="data:,"><div id="slot"></div>
<script src="/sharing/embed.js"></script>
<script>
  ConsentDash.mount(document.getElementById("slot"), {fetchToken: () => "%s", theme: {radius: 21}});
</script>"""


@pytest.fixture
def served(product):
    return under_a_path.serve(product)


def test_the_page_the_frame_and_the_console(product, served, new_page, fiskil):
    rows = [fiskil.add(OWNER, institution_name=name) for name in ("Page Bank", "Frame Bank", "Staff Bank")]
    page, responses = new_page(ignore_https_errors=True), []
    page.context.on("response", lambda response: responses.append((response.url, response.status)))

    page.goto(product.run("link", OWNER, "--to-send").stdout.strip())
    press(page, "Sign in")
    stop_sharing(card(page, "Page Bank"))
    press(page, "Sign out")
    expect(shown(page, "You have signed out")).to_be_visible()

    (served.site / "index.html").write_text(HOSTS_PAGE % embed_token())
    page.goto(served.origin)
    frame = page.frame_locator("iframe")
    expect(card(frame, "Frame Bank")).to_have_css("border-radius", "21px")
    follow(card(frame, "Frame Bank"), "Details")
    expect(frame.get_by_role("heading", name="History")).to_be_visible()
    stop_sharing(card(frame, "Frame Bank"))
    assert page.context.cookies(served.origin) == []  # None of ours goes to the host's own pages.

    add_operator(product)
    staff_sign_in(page, served.url, "operator@example.com")
    page.get_by_role("searchbox").first.fill("alice@example.com")
    page.keyboard.press("Enter")
    follow(page, "alice@example.com")
    press(card(page, "Staff Bank"), "Revoke")
    press(page, "Yes, revoke")
    expect(card(page, "Staff Bank")).to_have_attribute("data-status", "revoked")

    assert [row["active"] for row in rows] == [False] * 3
    assert [response for response in responses if response[1] >= 400] == []
    assert {url for url, _ in responses if not url.startswith(f"{served.url}/")} == {f"{served.origin}/"}
