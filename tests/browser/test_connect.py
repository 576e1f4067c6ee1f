from copy import deepcopy

import pytest
from playwright.sync_api import expect

from tests.support.acts import actions
from tests.support.cast import OWNER

from .steps import assert_accessible, card, open_details, press

PHONE = {"width": 390, "height": 800}


@pytest.mark.parametrize("has_script", [True, False])
def test_connecting_again_after_a_cancelled_try(site, new_page, enter, fiskil, settings, has_script):
    settings.CONNECT, settings.APP_URL = "fiskil", "pocket://home"
    policy = deepcopy(settings.CONTENT_SECURITY_POLICY)
    policy["DIRECTIVES"]["form-action"].append(fiskil.url)  # As start-up does for FISKIL_BASE_URL.
    settings.CONTENT_SECURITY_POLICY = policy
    fiskil.add(OWNER, age_days=92, days=90)
    page = enter(new_page(java_script_enabled=has_script, viewport=PHONE))
    for button, heading in (
        (None, "No current consents"),
        ("Connect again", "Connect an account with Bunyip Bank?"),
        ("Cancel", "No account was added"),
        ("Try again", "Connect an account with Bunyip Bank?"),
        ("Approve", "Your account is connected"),
    ):
        if button:
            press(page, button)
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
        if has_script and page.url.startswith(site):
            assert_accessible(page)
    page.get_by_role("link", name="Back to your data sharing").click()
    expect(card(page, "Bunyip Bank")).to_have_attribute("data-status", "active")


def test_a_double_click_does_not_take_back_a_request_to_delete(site, new_page, enter, fiskil):
    fiskil.add(OWNER)
    page = enter(new_page(viewport=PHONE))
    open_details(page)
    ask, cancel = (page.get_by_role("button", name=name) for name in ("Delete my data", "Cancel deletion"))
    ask.scroll_into_view_if_needed()
    asked_at = ask.bounding_box()
    press(page, "Delete my data")
    cancel.wait_for()
    page.mouse.click(asked_at["x"] + 40, asked_at["y"] + asked_at["height"] / 2)
    assert cancel.bounding_box()["y"] >= asked_at["y"] + asked_at["height"]
    page.reload()
    assert actions("deletion") == ["deletion.elected"]
