"""The look, drawn from the preview's list of states; and a theme in a real frame."""

import pytest
from csp.constants import SELF
from playwright.sync_api import expect

from consents.theming import folder
from tests.support import previews
from tests.support.cast import OWNER, embed_token
from tests.support.themes import EXAMPLE

from .steps import HEAD, assert_accessible, press

# Between them these have every component. `ALL_STATES=1` tries every page, which takes minutes.
SAMPLE = {
    ("ours", "en_AU"): ["all-set", "stop-panel", "detail-stopped", "stopping", "bare"],
    ("example", "en_AU"): ["unusual", "email-reminder", "email-all-set"],
    ("example", "zh_Hans"): ["stop-all"],
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    themes = {"ours": "", "example": EXAMPLE}
    return {name: previews.write(tmp_path_factory.mktemp(name), path) for name, path in themes.items()}


@pytest.mark.parametrize(("theme", "code"), SAMPLE)
def test_the_preview_is_accessible_at_both_widths_in_light_and_dark(new_page, written, theme, code):
    page = new_page()
    for path in previews.states(written[theme], code, SAMPLE[theme, code]):
        page.goto(path.as_uri())
        for width in (375, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert_accessible(page)


def test_a_bare_frame_on_a_phone_is_compact_and_follows_the_theme_and_the_token(
    page, app, site, fiskil, settings
):
    settings.THEME_FOLDER = folder.read(str(EXAMPLE))
    directives = settings.CONTENT_SECURITY_POLICY["DIRECTIVES"] | {"font-src": [SELF]}
    settings.CONTENT_SECURITY_POLICY = {"DIRECTIVES": directives}
    data = ["accounts", "transactions", "payees", "direct_debits", "identity"]
    fiskil.add(OWNER, age_days=80, days=90, permissions=data, institution_name="Drop Bear Credit Union")
    fiskil.add(OWNER, permissions=data)
    tag = '<consent-dashboard bare token-url="/token"></consent-dashboard>'
    app.pages["/"] = f'{HEAD}<script src="{site}/embed.js"></script><body style="margin:0">{tag}'
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(app.origin)
    frame = page.frame_locator("iframe")
    expect(frame.locator("article")).to_have_count(2)
    assert (
        page.frames[1].evaluate("document.fonts.load('600 1em Fraunces').then((faces) => faces.length)") == 1
    )
    last = frame.locator("article").last.bounding_box()
    assert last["y"] + last["height"] <= 600
    badges = [each.bounding_box() for each in frame.locator(".badge").all()]
    assert len({round(each["x"] + each["width"]) for each in badges}) == 1

    app.pages["/token"] = lambda: embed_token(locale="zh-CN")
    page.reload()
    expect(frame.locator("html")).to_have_attribute("lang", "zh-Hans")
    expect(page.locator("iframe")).to_have_attribute("title", "您的数据共享")
    page.route("**/stop/**", lambda route: route.abort())
    press(frame.locator("article").first, "停止共享")
    expect(frame.get_by_role("alert")).to_contain_text("我们无法连接到服务器")
