import re

import pytest
from playwright.sync_api import expect

from consents.models import Consent, Disposal
from tests.support.acts import copy_of
from tests.support.cast import OWNER
from tests.support.disposals import new_disposal, retain
from tests.support.neighbours import eventually

from .steps import assert_accessible, card, follow, open_details, press, shown, staff_sign_in
from .test_frame import mount

NARROW = {"width": 320, "height": 700}


def deletions_reported(page, demo):
    page.goto(f"{demo.url}/demo/")
    press(page, "Open the console as viewer")
    follow(page, "Reports")
    # The first preset is the half-year that we are in.
    page.get_by_role("navigation", name="Half-years").get_by_role("link").first.click()
    return int(page.locator("dt:text-is('Reported deleted') + dd").inner_text())


def test_an_election_is_followed_from_the_bank_to_the_report_in_the_demo(product, new_page):
    demo, page, staff = product.serve(command="demo"), new_page(), new_page()
    mailbox = f"{demo.url}/demo/mailbox/"
    eventually(lambda: "did with your data from Yowie" in staff.goto(mailbox).text())
    before = deletions_reported(staff, demo)

    page.goto(demo.url)
    press(page, "Sign in as Alex Example")
    card(page, "Bunyip Bank").get_by_role("link", name="Details").click()
    press(page, "Delete my data when sharing ends")
    expect(page.get_by_role("button", name="Cancel deletion request")).to_be_visible()
    detail = page.url
    follow(page, "Back to the app")
    press(page, "Revoke at the bank for Bunyip Bank")

    eventually(lambda: "did with your data from Bunyip" in page.goto(mailbox).text())
    page.goto(detail)
    said = re.compile(r"Pretend Pocket reported on \d+ \w+ \d{4} that it deleted this data\.")
    expect(page.get_by_role("region", name="Your data")).to_contain_text(said)
    assert_accessible(page)
    assert deletions_reported(staff, demo) == before + 1


@pytest.mark.parametrize("has_script", [True, False])
def test_electing_before_and_after_the_end_on_a_narrow_screen(site, new_page, enter, fiskil, has_script):
    fiskil.add(OWNER), fiskil.add(OWNER, active=False)
    page = enter(new_page(java_script_enabled=has_script, viewport=NARROW))
    open_details(page)
    page.get_by_role("button", name="Delete my data when sharing ends").press("Enter")
    expect(shown(page, "for this data to be deleted.")).to_be_visible()
    expect(page.get_by_role("region", name="Your data")).to_be_focused()
    page.keyboard.press("Tab"), page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Delete my data when sharing ends")).to_be_visible()

    page.goto(f"{site}/?show=past")
    open_details(page)
    press(page, "Delete my data")
    expect(shown(page, "You cannot undo this")).to_be_visible()
    if has_script:
        assert_accessible(page)
    press(page, "Yes, delete my data")
    expect(shown(page, "for this data to be deleted.")).to_be_visible()
    assert not Consent.objects.get(deletion_elected_at__isnull=False).active


def test_stopping_all_without_javascript(site, new_page, enter, fiskil):
    rows = [fiskil.add(OWNER), fiskil.add(OWNER, institution_name="Min Min Energy")]
    page = enter(new_page(java_script_enabled=False))
    press(page, "Stop all sharing")
    press(page, "Yes, stop all sharing")
    expect(shown(page, "Sharing has stopped.")).to_have_count(2)
    assert [row["active"] for row in rows] == [False, False]


def test_in_the_frame_a_person_elects_and_stops_all_and_the_host_hears_of_each(site, new_page, app, fiskil):
    fiskil.add(OWNER)
    unconfirmed = fiskil.add(OWNER, institution_name="Min Min Energy")
    fiskil.switches.stubborn = [unconfirmed["arrangement_id"]]
    page = new_page(viewport=NARROW)
    frame = mount(page, app)
    card(frame, "Bunyip Bank").get_by_role("link", name="Details").click()
    press(frame, "Delete my data when sharing ends")
    expect(frame.get_by_role("button", name="Cancel deletion request")).to_be_visible()
    follow(frame, "Your data sharing")
    press(frame, "Stop all sharing")
    expect(frame.get_by_role("heading", name="Stop all sharing?")).to_be_visible()
    assert_accessible(page, page.frames[1])
    press(frame, "Yes, stop all sharing")
    expect(card(frame, "Min Min Energy")).to_have_attribute("data-status", "revoking")
    assert_accessible(page, page.frames[1])

    fiskil.revoke(unconfirmed["arrangement_id"])
    copy_of(unconfirmed)
    expect(card(frame, "Min Min Energy")).to_have_attribute("data-status", "revoked")
    heard = page.evaluate("events.filter(e => e.type === 'revoked').map(e => [e.institutionName, e.status])")
    assert heard == [["Bunyip Bank", "revoked"], ["Min Min Energy", "revoking"]]


def test_staff_record_a_request_and_an_outcome(site, new_page, operator, disposals, fiskil):
    retain(new_disposal(fiskil, institution_name="Min Min Energy"))
    disposal = new_disposal(fiskil)
    page = new_page(viewport=NARROW)
    staff_sign_in(page, site, operator.member.email)
    follow(page, "Disposals")
    assert_accessible(page)
    follow(page, "alice@example.com")
    press(page, "Record a request")
    page.get_by_label("Min Min Energy").uncheck()
    page.get_by_label("Delete their data").check()
    page.get_by_label("Channel").select_option("Phone")
    press(page, "Yes, record")
    follow(page, "Record outcome for Bunyip Bank")
    page.get_by_label("Outcome").select_option("De-identified")
    press(page, "Record outcome")
    expect(page.get_by_role("alert")).to_contain_text("must be deleted")
    assert_accessible(page)
    page.get_by_label("Outcome").select_option("Deleted")
    press(page, "Record outcome")
    expect(shown(page, "The outcome for Bunyip Bank is recorded.")).to_be_visible()
    assert Disposal.objects.get(pk=disposal.pk).outcome == "deleted"
