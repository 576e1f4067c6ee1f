"""Who holds the consent, how to reach them, and how the details read."""

import html
import re

import pytest

from consentdash.config import logo
from consents.services.worker import registry
from consents.views.contact_links import linked
from tests.support.acts import copy_of
from tests.support.cast import OWNER
from tests.support.docs import ROOT
from tests.support.html import text

SVG = ROOT / "static" / "demo" / "pocket.svg"
HOLDER = "Consents are held by Pocket <&> Pty Ltd. Accreditation: ADR123."


@pytest.fixture
def holder(settings):
    settings.LEGAL_NAME, settings.ACCREDITATION = "Pocket <&> Pty Ltd.", "ADR123"
    settings.COMPLAINTS_URL, settings.LOGO = "https://host.example/complain", logo.read(str(SVG))


def link(response, words):
    return html.unescape(re.search(rf'href="([^"]*)">\s*{words}', response.text)[1])


def test_pages_name_the_holder_and_how_to_complain(owner, holder):
    page = owner.get("/")
    assert HOLDER in text(page)
    assert 'href="https://host.example/complain"' in page.text
    assert 'href="tel:1800000000"' in page.text


def test_emails_do_too_and_list_the_data(installed, fiskil, mail, holder, settings):
    copy_of(fiskil.add(OWNER, age_days=0, permissions=["payees", "transactions"]))
    registry.run_due()
    assert HOLDER in mail.body()
    assert "How to make a complaint: https://host.example/complain" in mail.body()
    assert html.escape(HOLDER) in mail.body("html")
    assert f'src="{settings.BASE_URL}/logo?v=' in mail.body("html")
    assert "<li>Saved payees</li>" in mail.body("html")


def test_the_logo_replaces_fiskils_and_needs_no_session(owner, client, fiskil, holder):
    fiskil.add(OWNER, app_logo="https://cdn.example/app.png")
    served = client.get(re.search(r'<img src="([^"]+)"', owner.get("/").text)[1])
    assert (served.content, served["Content-Type"]) == (SVG.read_bytes(), "image/svg+xml")


@pytest.mark.parametrize(
    ("content", "remedy"),
    [(None, "No such file"), (b"secret=1", "use a PNG"), (b"GIF89a" + bytes(logo.MAX_BYTES), "512 kB")],
    ids=["missing", "not an image", "too large"],
)
def test_a_bad_logo_is_refused_with_its_remedy(tmp_path, content, remedy):
    if content:
        (tmp_path / "logo.png").write_bytes(content)
    with pytest.raises(ValueError, match=remedy):
        logo.read(str(tmp_path / "logo.png"))


@pytest.mark.parametrize(
    ("contact", "addresses"),
    [
        ("help@pocket.example", ["mailto:help@pocket.example"]),
        ("Call (02) 5550 1234, 9 am to 5 pm", ["tel:0255501234"]),
        ("+61 (0)2 5550 1234 or 13 00 00", ["tel:+61255501234", "tel:130000"]),
        ("See https://pocket.example/help?a=1&b=2.", ["https://pocket.example/help?a=1&b=2"]),
        ("www.pocket.example", ["https://www.pocket.example"]),
        ("<b>PO Box 1234, Sydney NSW 2000</b>", []),
    ],
)
def test_the_contact_becomes_links_and_keeps_its_words(contact, addresses):
    markup = str(linked(contact))
    assert [html.unescape(address) for address in re.findall(r'href="([^"]*)"', markup)] == addresses
    assert html.unescape(re.sub(r"<[^>]+>", "", markup)) == contact


def test_raw_ids_are_only_under_closed_reference_numbers(owner, fiskil):
    consent = copy_of(fiskil.add(OWNER, account_ids=["account-1"]))
    page = owner.get(f"/consents/{consent.pk}/").text
    [references] = re.findall(r"<details>\s*<summary>Reference numbers.*?</details>", page, re.DOTALL)
    for raw_id in (consent.arrangement_id, "account-1"):
        assert page.count(raw_id) == references.count(raw_id) == 1


@pytest.mark.parametrize("query", ["?q=bunyip+%26", "?q=bank&page=1&show=past", ""])
def test_the_way_back_from_a_detail_keeps_the_filter(owner, fiskil, query):
    for is_active in (True, False):
        fiskil.add(OWNER, institution_name="Bunyip & Bank", active=is_active)
    detail = owner.get(link(owner.get(f"/{query}"), "Details"))
    assert link(detail, "Your data sharing") == f"/{query}"
