from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from consents.display import wording
from consents.models import ConsumerSession
from tests.support.acts import copy_of
from tests.support.cast import OWNER

from .steps import assert_accessible, card, follow, press, shown, staff_sign_in


def test_staff_record_last_weeks_letter_and_see_it_as_the_customer(
    site, new_page, operator, disposals, fiskil
):
    fiskil.add(OWNER, age_days=400, institution_name="Yowie Power")
    current = copy_of(fiskil.add(OWNER))
    last_week = timezone.localdate() - timedelta(days=7)
    page = new_page(viewport={"width": 375, "height": 800})
    staff_sign_in(page, site, operator.member.email)
    page.goto(f"{site}/staff/customers/{current.end_user.public_id}/")
    press(page, "Record a request")
    page.get_by_label("Channel").select_option("Letter")
    page.get_by_label("Date received").fill(str(last_week))
    page.get_by_label("Stop sharing").check()
    page.get_by_label("Delete their data").check()
    expect(page.get_by_role("listitem")).to_contain_text(
        [
            "Bunyip Bank: Sharing stops now. Its data must be deleted.",
            "Yowie Power: It has already ended. Its data must be deleted.",
        ]
    )
    assert_accessible(page)
    press(page, "Yes, record")
    expect(shown(page, "The request is recorded.")).to_be_visible()
    expect(card(page, "Bunyip Bank")).to_have_attribute("data-status", "revoked")

    page.emulate_media(forced_colors="active")
    underlines = page.locator(".masthead nav a").evaluate_all(
        "links => links.map(link => getComputedStyle(link).borderBottomColor)"
    )
    assert len(set(underlines)) == 2  # The present page's, and none.
    expect(page.locator(".notice").first).to_have_css("border-top-style", "solid")
    page.emulate_media(forced_colors="none")

    press(page, "View as customer")
    for institution in ("Bunyip Bank", "Yowie Power"):
        follow(page, "Past")
        follow(card(page, institution), "Details")
        expect(page.locator("#your-data")).to_contain_text(f"You asked on {wording.day(last_week)}")
        expect(page.get_by_text("You are viewing as the customer")).to_be_visible()
        follow(page, "Your data sharing")
    assert_accessible(page)
    follow(page, "Back to the console")
    expect(page.get_by_role("button", name="Record a request")).to_be_visible()
    assert not ConsumerSession.objects.exists()
