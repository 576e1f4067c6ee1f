"""Hosting at https://app.example.com/sharing, and the choices about HSTS."""

import html
import re
from urllib.parse import urljoin, urlsplit

import pytest
import requests

from consents.fiskil import Client
from tests.support import under_a_path
from tests.support.cast import API, OWNER, PASSWORD
from tests.support.environment import API_KEY, METRICS_KEY, WEBHOOK_SECRET
from tests.support.neighbours import eventually
from tests.support.nginx import needs_nginx
from tests.support.under_a_path import PATH
from tests.support.visitors import Visitor, consent_ids

ADDRESS = re.compile(r'\b(href|src|action|hx-get|hx-post)="([^"#][^"]*)"')
UUID = re.compile(r"[0-9a-f-]{36}")


@pytest.fixture
def served(product, fiskil, mail):
    fiskil.add(OWNER, age_days=80, days=90), fiskil.add(OWNER)
    return under_a_path.serve(product, EMAIL_URL=f"smtp://127.0.0.1:{mail.port}", CONSENTDASH_RADIUS="4")


@pytest.fixture
def browser(served):
    visitor = Visitor(served.url)
    visitor.verify = served.certificate
    visitor.headers["Origin"] = served.origin
    return visitor


def crawl(browser, served, start):
    """Follows each kind of link once. Gives the kinds that it followed, and what was wrong."""
    waiting, followed, faults = [served.url + start], set(), []
    while waiting:
        address = waiting.pop()
        kind = UUID.sub("ID", urlsplit(address).path.removeprefix(PATH))
        if kind in followed:
            continue
        followed.add(kind)
        page = browser.get(address.removeprefix(served.url))
        if not page.ok or not page.url.startswith(f"{served.url}/"):
            faults.append(f"{address} gave {page.status_code} at {page.url}")
        is_html = page.headers["Content-Type"].startswith("text/html")
        for attribute, value in ADDRESS.findall(page.text if is_html else ""):
            target = urljoin(page.url, html.unescape(value))
            if target.startswith(served.origin) and not target.startswith(f"{served.url}/"):
                faults.append(f"{address} holds {value}")
            elif target.startswith(served.origin) and attribute in ("href", "src"):
                waiting.append(target)
    return followed, faults


@needs_nginx
def test_every_link_redirect_and_cookie_stays_under_the_path(product, served, browser):
    page = browser.get(product.run("link", OWNER).stdout.strip().removeprefix(served.url))
    assert "Sharing has stopped" in browser.post(f"/consents/{consent_ids(page)[1]}/revoke/").text
    product.run("staff", "add", "a@example.com", "--role", "admin", "--password-stdin", stdin=PASSWORD + "\n")
    browser.post("/staff/sign-in/", data={"login": "a@example.com", "password": PASSWORD})

    pages, page_faults = crawl(browser, served, "/")
    console, console_faults = crawl(browser, served, "/staff/")
    assert page_faults + console_faults == []
    assert {"/consents/ID/", "/theme.css"} <= pages
    assert {"/staff/team/ID/", "/staff/customers/ID/", "/staff/audit/export.csv"} <= console
    assert {cookie.name: cookie.path for cookie in browser.cookies} == {
        "consentdash_session": f"{PATH}/",
        "consentdash_csrf": f"{PATH}/",
        "consentdash_staff": f"{PATH}/staff/",
    }
    assert "Strict-Transport-Security" not in page.headers
    assert browser.get("").url == f"{served.url}/"
    browser.post("/sign-out/")
    assert "consentdash_session" not in browser.cookies


@needs_nginx
def test_emails_and_the_way_back_from_a_renewal_have_the_path(served, browser, fiskil, mail):
    browser.get("/sign-in/")
    browser.post("/sign-in/", data={"email": "alice@example.com"})
    eventually(lambda: any("Sign in" in message["Subject"] for message in mail.messages), 30)
    [token] = re.findall(rf"{served.url}/sign-in/link/\?token=(\S+)", "".join(map(plain_text, mail.messages)))
    expiring, other = consent_ids(browser.post("/sign-in/link/", data={"token": token}))

    browser.post(f"/consents/{expiring}/renew/", allow_redirects=False)
    [session] = fiskil.auth_sessions.values()
    assert "not showing yet" in browser.get(session["redirect_uri"].removeprefix(served.url)).text

    browser.post(f"/consents/{other}/revoke/")
    [receipt] = eventually(lambda: [each for each in mail.messages if "has stopped" in each["Subject"]], 30)
    assert f"{served.url}/sign-in/" in plain_text(receipt)


def plain_text(message):
    return message.get_body(["plain"]).get_content()


@needs_nginx
def test_programs_work_under_the_path(product, served, browser, fiskil, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", served.certificate)
    assert len(Client(served.url, "any-id", API_KEY).consents_of(OWNER).consents) == 2
    links = browser.get("/v1/consent/?page[size]=1", headers=API).json()["links"]
    assert links["next"].startswith(f"{served.url}/v1/consent?")
    assert "Fiskil itself" in browser.get("/v1/end-users", headers=API).json()["message"]

    fiskil.switches.webhook_url = f"{served.server.url}{PATH}/webhooks/fiskil"
    fiskil.switches.webhook_secret = WEBHOOK_SECRET
    fiskil.revoke(fiskil.consents[0]["arrangement_id"])
    eventually(lambda: product.query("SELECT 1 FROM consents_consent WHERE standing = 'revoked'"), 30)

    monitor = {"Authorization": f"Bearer {METRICS_KEY}"}
    for probe in ("/healthz", "/readyz", "/metrics"):
        assert browser.get(probe, headers=monitor).status_code == 200
        assert requests.get(served.server.url + probe, headers=monitor, timeout=10).status_code == 200

    stripped = requests.get(f"{served.server.url}/staff/", timeout=10)
    assert stripped.status_code == 404
    assert "pass the path on unchanged" in stripped.text
    assert f"{served.url}/" in product.log.read_text()


@pytest.mark.parametrize(
    ("path", "choices", "header"),
    [
        ("", {}, "max-age=31536000; includeSubDomains; preload"),
        ("", {"CONSENTDASH_HSTS_PRELOAD": "off"}, "max-age=31536000; includeSubDomains"),
        ("", {"CONSENTDASH_HSTS_SUBDOMAINS": "off"}, "max-age=31536000"),
        (PATH, {}, "None"),
    ],
)
def test_each_choice_about_hsts_gives_its_header_and_a_clean_check(product, path, choices, header):
    product.environment |= choices | {"CONSENTDASH_BASE_URL": f"https://localhost{path}"}
    page = requests.get(f"{product.serve('--no-worker').url}{path}/sign-in/", timeout=30)
    assert page.status_code == 200
    assert str(page.headers.get("Strict-Transport-Security")) == header
    assert product.run("check", "--deploy", "--fail-level", "WARNING").returncode == 0
