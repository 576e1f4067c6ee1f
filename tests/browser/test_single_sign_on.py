import pytest
from playwright.sync_api import expect

from .steps import assert_accessible, follow, press


@pytest.mark.parametrize("has_script", [True, False])
def test_the_security_policy_lets_the_browser_through_to_the_provider(site, provider, new_page, has_script):
    """The provider's own sign-in page is at a second host, which discovery does not name."""
    provider.register(site)
    provider.says()
    page = new_page(java_script_enabled=has_script)
    page.goto(f"{site}/staff/audit/")
    press(page, "Sign in with Test ID")
    press(page, "Continue")
    expect(page.get_by_role("heading", name="Audit")).to_be_visible()


def test_each_page_on_the_way_is_accessible(site, provider, new_page):
    provider.register(site)
    provider.says(groups=["sales"])
    page = new_page(viewport={"width": 320, "height": 700})
    page.goto(f"{site}/staff/")
    assert_accessible(page)
    press(page, "Sign in with")
    press(page, "Continue")
    expect(page.get_by_role("heading", name="You do not have access")).to_be_visible()
    assert_accessible(page)

    provider.says(groups=["platform"])
    follow(page, "Back to sign-in")
    press(page, "Sign in with")
    press(page, "Continue")
    for link in ("Your account", "Staff", "pat@host.example"):
        follow(page, link)
        assert_accessible(page)
    expect(page.get_by_role("button", name="Unlink")).to_be_visible()


def test_the_demos_fictional_provider(product, new_page):
    demo, page = product.serve(command="demo"), new_page()
    for person, heading in (
        ("Otto Outsider", "You do not have access"),
        ("Olive Operator", "Consent console"),
    ):
        page.goto(f"{demo.url}/demo/")
        press(page, "Sign in with Pretend ID")
        assert_accessible(page)
        press(page, f"Continue as {person}")
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
