from playwright.sync_api import expect

from tests.support.cast import OWNER, host_token
from tests.support.nginx import needs_nginx, serve_behind_nginx
from tests.support.visitors import add_operator

from .steps import press, staff_sign_in


def as_a_strict_gateway(block):
    block = block.replace("$proxy_add_x_forwarded_for", "203.0.113.9:$remote_port")
    return block.replace("location / {", "location / { add_header Referrer-Policy no-referrer always;")


@needs_nginx
def test_forms_work_under_no_referrer_with_large_cookies_and_a_forwarded_port(product, new_page, mail):
    product.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{mail.port}"
    add_operator(product)
    site = serve_behind_nginx(product, as_a_strict_gateway).public
    page = new_page(ignore_https_errors=True)
    page.context.add_cookies([{"name": f"parent{n}", "value": "x" * 3000, "url": site} for n in range(3)])

    page.goto(f"{site}/enter/?token={host_token(OWNER)}")
    press(page, "Sign out")
    page.get_by_role("textbox").fill("ana@example.com")
    press(page, "Email me a link")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Check your email")

    staff_sign_in(page, site, "operator@example.com")
    expect(page).to_have_title("Consent console")
    signed_in_from = "SELECT client_address FROM consents_audit WHERE action = 'staff.signed_in'"
    assert product.query(signed_in_from) == [("203.0.113.9",)]
