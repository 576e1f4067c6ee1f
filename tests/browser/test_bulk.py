from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from consents.services.worker import registry
from tests.support.neighbours import free_port
from tests.support.openid import ROLES
from tests.support.spreadsheets import help_desk_export, rows_in, workbook
from tests.support.visitors import add_operator

from .steps import assert_accessible, follow, press, shown, staff_sign_in


def as_upload(content, name="returns.xlsx"):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def upload(page, content):
    page.get_by_label("File").set_input_files(as_upload(content))
    page.get_by_label("Channel").select_option("Letter")
    press(page, "Preview")


def heading(page, name):
    return page.get_by_role("heading", name=name, exact=True)


def messy_workbook():
    received = timezone.localdate() - timedelta(days=3)
    return workbook(
        ["Returned mail, this week"],
        [],
        [None, "Name", " E-MAIL address", "end_user_id", "Ticket", "Date received", "Delete data?"],
        [None, "Sean", "Sean.O\u2019Brien@example.com ", None, "T-1", received, "Yes"],
        [],
        [None, "Zero", None, "00123", "T-2"],
        [None, "Zero again", None, " 00123"],
        [None, "The Lees", "family@example.com"],
        [None, "Gone", None, "gone"],
        [None, "Rounded", None, 1.23e11],
        [None, "Nobody", "nobody@example.com"],
    )


def sign_in_as(group, server, provider, page):
    provider.says(groups=[group], sub=group, email=f"{ROLES[group]}@host.example")
    page.goto(f"{server.url}/staff/")
    press(page, "Sign in with")
    press(page, "Continue")
    expect(page.get_by_role("link", name="Audit")).to_be_visible()
    return page


def test_an_operator_takes_a_messy_workbook_to_its_result_and_a_viewer_cannot(
    product, fiskil, provider, new_page
):
    meant = [fiskil.add("sean", end_user_email="sean.o'brien@example.com"), fiskil.add("00123")]
    fiskil.add("gone", active=False)
    for bystander in ("brien", "123"):
        fiskil.add(bystander)
    for lee in ("lee1", "lee2"):
        fiskil.add(lee, end_user_email="family@example.com")
    port = free_port()
    provider.register(f"http://127.0.0.1:{port}")
    server = product.serve(port=port, CONSENTDASH_BASE_URL=f"http://127.0.0.1:{port}", **provider.settings)
    page = sign_in_as("Consent Ops", server, provider, new_page())

    follow(page, "Bulk revocation")
    upload(page, messy_workbook())
    expect(heading(page, "Revoke 2 consents of 2 customers?")).to_be_visible()
    expect(shown(page, "3 rows will be left out")).to_be_visible()
    expect(page.get_by_role("row").filter(has_text="family@")).to_contain_text("2 end users have this email")
    assert fiskil.deleted == []

    press(page, "Yes, revoke")
    expect(heading(page, "Finished")).to_be_visible()
    with page.expect_download() as download:
        follow(page, "Download the result")
    row_results = {str(row["Row"]): row["Result"] for row in rows_in(download.value.path().read_bytes())}
    assert row_results == {
        "4": "Revoked",
        "6": "Revoked",
        "7": "Repeat",
        "8": "Ambiguous",
        "9": "Already ended",
        "10": "Unreadable",
        "11": "Unknown",
    }
    assert fiskil.deleted == [row["arrangement_id"] for row in meant]

    viewer = sign_in_as("support", server, provider, new_page())
    expect(viewer.get_by_role("link", name="Bulk revocation")).to_have_count(0)
    for address in (f"{server.url}/staff/bulk/", page.url, f"{page.url}result.csv"):
        assert viewer.goto(address).status == 403


def test_a_filtered_help_desk_export_revokes_exactly_the_visible_customers(product, fiskil, new_page):
    consents = {name: fiskil.add(name) for name in ("agent", "ann", "bo", "cy", "di", "ed")}
    add_operator(product)
    server, page = product.serve(), new_page()
    staff_sign_in(page, server.url, "operator@example.com")
    follow(page, "Bulk revocation")
    upload(page, help_desk_export())
    expect(shown(page, '("Assignee email") or column D ("Requester email")?')).to_be_visible()
    page.get_by_label("Headings").select_option("In row 1")
    page.get_by_label("Column D").select_option("Email")
    page.get_by_label("Column F").select_option("Delete data")
    press(page, "Preview")
    expect(page.get_by_role("alert")).to_contain_text("for column C")
    page.get_by_label("Column C").select_option("Do not read")
    press(page, "Preview")
    expect(heading(page, "Revoke 3 consents of 3 customers?")).to_be_visible()
    expect(shown(page, "2 rows will be left out")).to_be_visible()
    press(page, "Yes, revoke")
    expect(heading(page, "Finished")).to_be_visible()
    assert fiskil.deleted == [consents[name]["arrangement_id"] for name in ("ann", "cy", "di")]
    elected = "SELECT end_user_id FROM consents_consent WHERE deletion_elected_at IS NOT NULL ORDER BY 1"
    assert product.query(elected) == [("ann",), ("di",)]


def test_it_works_by_keyboard_without_javascript(site, operator, fiskil, new_page):
    def activate(role, name):
        with page.expect_navigation():
            page.get_by_role(role, name=name).press("Enter")

    fiskil.add("ann")
    page = new_page(java_script_enabled=False)
    staff_sign_in(page, site, operator.member.email)
    activate("link", "Bulk revocation")
    page.get_by_label("File").set_input_files(as_upload(b"ann,sam\n"))
    activate("button", "Preview")
    page.get_by_label("Column A").focus()
    page.keyboard.type("End")
    page.keyboard.press("Tab")
    expect(page.get_by_label("Column B")).to_be_focused()
    activate("button", "Preview")
    registry.run_due()
    activate("link", "Refresh")
    activate("button", "Yes, revoke")
    registry.run_due()
    activate("link", "Refresh")
    expect(heading(page, "Finished")).to_be_visible()
    assert len(fiskil.deleted) == 1


def test_each_stage_is_accessible_on_a_narrow_screen(site, operator, fiskil, new_page):
    fiskil.add("00123")
    page = new_page(viewport={"width": 320, "height": 700})
    staff_sign_in(page, site, operator.member.email)
    follow(page, "Bulk revocation")
    upload(page, b"Email\n")
    expect(page.get_by_role("alert")).to_contain_text("lists nobody")
    assert_accessible(page)
    upload(page, help_desk_export())
    expect(heading(page, "How should we read this file?")).to_be_visible()
    assert_accessible(page)
    press(page, "Discard")
    upload(page, messy_workbook())
    expect(heading(page, "Looking people up")).to_be_visible()
    assert_accessible(page)
    registry.run_due()
    expect(shown(page, "This is a preview")).to_be_visible()
    assert_accessible(page)
    press(page, "Yes, revoke")
    expect(heading(page, "Revoking")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_be_visible()
    assert_accessible(page)
    registry.run_due()
    expect(heading(page, "Finished")).to_be_visible()
    assert_accessible(page)


def test_a_file_that_is_far_too_large_gets_a_page_that_says_so(product, new_page):
    add_operator(product)
    server, page = product.serve("--no-worker"), new_page()
    staff_sign_in(page, server.url, "operator@example.com")
    follow(page, "Bulk revocation")
    (large := product.folder / "large.csv").write_bytes(b"a" * 30 * 2**20)
    page.get_by_label("File").set_input_files(large)
    press(page, "Preview")
    expect(shown(page, "over the limit of 10 MB")).to_be_visible()
