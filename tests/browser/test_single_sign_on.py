import subprocess

import pytest
from playwright.sync_api import expect

from consentdash.doctor import others
from tests.support import shaped_provider
from tests.support.cast import OWNER, PASSWORD
from tests.support.neighbours import free_port
from tests.support.node import with_packages
from tests.support.openid import EMAIL, ROLES
from tests.support.provider_shapes import SHAPES

from .steps import assert_accessible, follow, press, shown, staff_sign_in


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


@pytest.fixture
def node_provider(site, settings):
    port = free_port()
    command = ["node", "provider.js", str(port), f"{site}/staff/sso/callback/"]
    with subprocess.Popen(command, cwd=with_packages(), stdout=subprocess.PIPE, text=True) as process:
        assert "ready\n" in process.stdout
        settings.OIDC_ISSUER, settings.OIDC_NAME, settings.OIDC_ROLES = (
            f"http://127.0.0.1:{port}",
            "Node ID",
            ROLES,
        )
        settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = "console", "a secret+with/odd:characters"
        yield
        process.kill()


def test_a_second_real_provider_that_takes_the_secret_only_in_a_header(site, node_provider, new_page):
    assert "takes our secret" in others.single_sign_on()
    page = new_page()
    page.route("https://**", lambda route: route.abort())  # Its pages name a web font.
    page.goto(f"{site}/staff/")
    press(page, "Sign in with Node ID")
    page.locator("[name=login]").fill("pat"), page.locator("[name=password]").fill("any")
    press(page, "Sign-in"), press(page, "Continue")
    follow(page, "Your account")
    expect(shown(page, f"signed in as {EMAIL} (admin)")).to_be_visible()


def test_the_first_admin_moves_to_entra_survives_a_new_subject_and_forgets_a_customer(
    product, new_page, fiskil, shaped
):
    entra = shaped(**SHAPES["Entra"])
    product.environment |= {
        "CONSENTDASH_OIDC_ISSUER": entra.issuer,
        "CONSENTDASH_OIDC_CLIENT_ID": shaped_provider.CLIENT_ID,
        "CONSENTDASH_OIDC_CLIENT_SECRET": shaped_provider.CLIENT_SECRET,
        "CONSENTDASH_OIDC_ROLE_CLAIM": "roles",
        "CONSENTDASH_OIDC_ROLES": "platform=admin,support=viewer",
    }
    fiskil.add(OWNER, name="Alice De Silva")
    product.run("staff", "add", EMAIL, "--role", "admin", "--password-stdin", stdin=PASSWORD)
    site = f"http://localhost:{product.serve().port}"

    def through_entra(heading, **claims):
        entra.id_token |= claims
        page = new_page()
        page.goto(f"{site}/staff/")
        press(page, "Sign in with")
        expect(page.get_by_role("heading", name=heading)).to_be_attached()
        return page

    through_entra("You do not have access")
    staff_sign_in(page := new_page(), site, EMAIL)
    follow(page, "Staff")
    expect(page.get_by_role("region", name="Latest failures")).to_contain_text("Role: admin")
    assert_accessible(page)
    follow(page, EMAIL), assert_accessible(page), press(page, "Allow a link")
    expect(shown(page, "will take this account").first).to_be_visible()
    through_entra("Consent console")

    through_entra("You do not have access", sub="after a new registration")
    product.run("staff", "allow-link", EMAIL)
    page = through_entra("Consent console")
    page.get_by_role("searchbox").fill("DeSilva"), page.keyboard.press("Enter")
    follow(page, "alice@example.com")
    expect(shown(page, "not yet, because they have 1 current consent")).to_be_visible()
    press(page, "Revoke"), press(page, "Yes, revoke")
    expect(page.locator("article[data-status=revoked]")).to_be_visible()
    follow(page, "Check now")
    expect(shown(page, "1 ended consent, with nothing left to do")).to_be_visible()
    assert_accessible(page)
    press(page, "Forget this customer"), assert_accessible(page), press(page, "Yes, forget")
    expect(shown(page, "This customer is forgotten")).to_be_visible()
    assert "Silva" not in page.content()

    leaver = through_entra(
        "Consent console", sub="lee", preferred_username="lee@host.example", roles=["support"]
    )
    del entra.id_token["roles"]
    through_entra("You do not have access")
    leaver.reload()
    expect(leaver.get_by_role("button", name="Sign in with")).to_be_visible()
