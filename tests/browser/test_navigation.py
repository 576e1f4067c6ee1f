import pytest
from playwright.sync_api import expect

from consents.audit import COMMAND_LINE
from consents.services.local_copy import reconcile
from consents.services.staff import accounts
from tests.support.cast import OWNER, PASSWORD

from .steps import assert_accessible, follow, staff_sign_in


@pytest.fixture
def console(page, site):
    staff_sign_in(page, site, accounts.add("viewer@host.example", "viewer", PASSWORD, COMMAND_LINE).email)
    return page


def test_a_slash_reaches_the_search_box_from_another_page(console, site, fiskil):
    fiskil.add(OWNER)
    console.goto(f"{site}/staff/audit/")
    console.keyboard.type("/alice@example.com\n")
    expect(console.get_by_role("link", name="alice@example.com")).to_be_visible()


def test_a_slash_typed_in_a_field_stays_there(console, site):
    console.goto(f"{site}/staff/audit/")
    console.get_by_label("Actor").press_sequentially("a/b")
    expect(console.get_by_label("Actor")).to_have_value("a/b")


def test_the_current_section_is_marked_on_a_narrow_screen(console):
    console.set_viewport_size({"width": 320, "height": 700})
    navigation = console.get_by_role("navigation", name="Console")
    for section in ("Customers", "Consents", "Audit", "Your account", "Overview"):
        follow(navigation, section)
        expect(navigation.locator("[aria-current=page]")).to_have_text([section])
        assert_accessible(console)


def test_an_audit_row_is_one_line_until_it_is_opened(console, site, fiskil):
    for number in range(50):
        fiskil.add(f"customer-{number}", institution_name="A Bank With a Very Long Name Indeed " * 3)
    reconcile.sync()
    console.goto(f"{site}/staff/audit/")
    rows = console.locator("tbody tr")
    expect(rows).to_have_count(50)
    assert max(rows.evaluate_all("rows => rows.map(row => row.offsetHeight)")) < 40
    expect(rows.first.get_by_text("consent.granted")).to_be_hidden()
    rows.first.locator("summary").press("Enter")
    expect(rows.first.get_by_text("consent.granted")).to_be_visible()
