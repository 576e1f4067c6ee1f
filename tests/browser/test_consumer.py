import pytest
from playwright.sync_api import expect

from consents.models import ConsumerSession, Revocation
from consents.services.worker import registry
from tests.support.acts import copy_of
from tests.support.cast import OWNER

from .steps import assert_accessible, card, follow, open_details, press, shown, stop_sharing

NARROW = {"width": 320, "height": 640}  # Also what 400% zoom makes of 1280.


@pytest.fixture
def rows(fiskil):
    return [fiskil.add(OWNER, institution_name=f"Bank {number}") for number in range(8)]


@pytest.mark.parametrize("viewport", [NARROW, {"width": 640, "height": 400}], ids=["320 px", "200% zoom"])
def test_by_keyboard_focus_lands_on_the_panel_and_then_the_result(site, new_page, enter, rows, viewport):
    page = enter(new_page(viewport=viewport))

    def tab_to(words):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent").startswith(words):
                return page.keyboard.press("Enter")
        pytest.fail(f"Could not reach {words}")

    tab_to("Stop sharing")
    expect(page.get_by_role("region", name="Stop sharing data from Bank 0?")).to_be_focused()
    page.keyboard.press("Escape")
    expect(card(page, "Bank 0").get_by_role("button", name="Stop sharing")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".panel")).to_be_focused()
    tab_to("Yes, stop sharing")
    expect(page.locator(".outcome")).to_be_focused()
    expect(page.locator(".outcome")).to_be_in_viewport()
    expect(page.get_by_role("navigation", name="Consents")).to_have_text("Current 7 Past 1")


def test_everything_works_without_javascript(site, new_page, enter, rows):
    page = enter(new_page(java_script_enabled=False, viewport=NARROW))
    press(page, "Check now")
    page.get_by_label("Filter by").fill("bank 3")
    press(page, "Filter")
    press(page, "Stop sharing")
    page.get_by_label("Delete my data").check()
    press(page, "Yes, stop sharing")
    expect(shown(page, Revocation.objects.get(delete_data=True).pk)).to_be_visible()
    assert [row["institution_name"] for row in rows if not row["active"]] == ["Bank 3"]


def test_back_and_reload_always_give_a_whole_current_page(page, enter, rows):
    enter(page)
    follow(page, "Past")
    follow(page, "Current")
    page.get_by_label("Filter by").fill("bank 3")
    expect(page.locator("article")).to_have_count(1)
    open_details(page)
    stop_sharing(page.locator("article"))
    expect(shown(page, "Confirmed that sharing has stopped")).to_be_visible()
    for move in (page.go_back, page.go_back, page.reload):
        page.wait_for_load_state("networkidle")
        move()
        expect(page.get_by_role("navigation", name="Consents")).to_have_text("Current 7 Past 1")
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    open_details(page)
    press(page, "Sign out")
    expect(shown(page, "You have signed out")).to_be_visible()
    for move in (page.go_back, page.go_back, page.reload):
        page.wait_for_load_state("networkidle")  # The browser refuses to go back while a page is arriving.
        move()
        expect(page.get_by_role("heading", name="Sign in to see")).to_be_visible()
    assert page.evaluate("JSON.stringify([sessionStorage, localStorage])").count("Bank") == 0


@pytest.mark.parametrize("action", ["filter", "revoke"])
def test_an_ended_session_gives_a_whole_sign_in_page(page, enter, rows, action):
    press(card(enter(page), "Bank 0"), "Stop sharing")
    expect(page.locator(".panel")).to_be_visible()
    ConsumerSession.objects.all().delete()
    page.get_by_label("Filter by").fill("bank") if action == "filter" else press(page, "Yes, stop sharing")
    expect(shown(page, "Your session has ended")).to_be_visible()
    expect(page.get_by_role("alert").filter(has_text="not carried out")).to_have_count(
        int(action == "revoke")
    )
    expect(page.locator("article")).to_have_count(0)
    assert_accessible(page)


@pytest.mark.parametrize("trouble", ["offline", "500"])
def test_a_failed_request_is_announced_and_the_card_survives(page, enter, rows, trouble):
    first = card(enter(page), "Bank 0")
    press(first, "Stop sharing")
    expect(page.locator(".panel")).to_be_visible()
    page.context.set_offline(trouble == "offline")
    if trouble == "500":
        page.route("**/revoke/", lambda route: route.fulfill(status=500, body="<h1>Oops</h1>"), times=1)
    press(first, "Yes, stop sharing")
    expect(first.get_by_role("alert")).to_contain_text("safe to try again")
    page.context.set_offline(False)
    assert_accessible(page)
    press(first, "Yes, stop sharing")
    expect(first).to_have_attribute("data-status", "revoked")


def test_a_double_click_during_a_slow_reply_revokes_once(page, enter, fiskil, rows):
    first = card(enter(page), "Bank 0")
    press(first, "Stop sharing")
    fiskil.switches.latency = 2
    first.get_by_role("button", name="Yes, stop sharing").dblclick()
    expect(first).to_contain_text("Reference")
    assert Revocation.objects.count() == len(fiskil.deleted) == 1


def test_a_request_that_is_still_being_confirmed_updates_itself(page, enter, fiskil, rows):
    first = card(enter(page), "Bank 0")
    fiskil.switches.faults = {"*": "403"}
    stop_sharing(first, "revoking")
    assert_accessible(page)
    fiskil.switches.faults = {}
    registry.run_due()
    expect(first).to_have_attribute("data-status", "revoked")
    expect(page.get_by_role("status")).to_contain_text("Sharing has stopped")


def test_an_old_copy_updates_after_load_but_not_under_an_open_panel(page, enter, fiskil, rows, settings):
    copy_of(rows[0])
    settings.FRESH_SECONDS = 0
    fiskil.add(OWNER, institution_name="Second")
    expect(card(enter(page), "Second")).to_be_visible()
    press(card(page, "Bank 0"), "Stop sharing")
    expect(page.locator(".panel")).to_be_visible()
    expect(page.locator(".htmx-request")).to_have_count(0)  # The redrawn page checks once more.
    fiskil.add(OWNER, institution_name="Third")
    press(page, "Check now")
    expect(shown(page, "Your consents have changed")).to_be_visible()
    follow(page, "Cancel")
    expect(card(page, "Third")).to_be_visible()


def test_paging_after_a_revocation_skips_nothing(page, enter, fiskil):
    for number in range(22):
        fiskil.add(OWNER, institution_name=f"Bank {number}")
    stop_sharing(card(enter(page), "Bank 0"))
    expect(page.get_by_role("link", name="Next")).to_have_count(0)
    follow(page, "Update the list")
    expect(card(page, "Bank 20")).to_be_visible()


def test_logos_fall_back_to_initials_in_the_same_box_and_send_no_referrer(page, enter, fiskil, site):
    logos = {
        "Good": f"{site}/static/icon.svg",
        "Dead": f"{site}/static/gone.png",
        "None": None,
        "Script": "javascript:1",
    }
    for name, logo in logos.items():
        fiskil.add(OWNER, institution_name=f"{name} Bank", institution_logo=logo)
    with page.expect_request(logos["Good"]) as sent:
        enter(page)
    assert not sent.value.all_headers().get("referer")
    expect(page.locator("article img")).to_have_count(1)
    boxes = page.locator("article .logo")
    expect(boxes).to_have_text(["GB", "DB", "NB", "SB"])
    assert {(box.bounding_box()["width"], box.bounding_box()["height"]) for box in boxes.all()} == {(40, 40)}
    page.emulate_media(forced_colors="active", color_scheme="dark")
    expect(page.locator("article img")).to_have_css("background-color", "rgb(255, 255, 255)")


def test_a_full_list_page_keeps_to_its_weight(page, enter, fiskil):
    for number in range(25):
        fiskil.add(OWNER, institution_name=f"Bank {number}")
    enter(page)
    sizes = dict(
        page.evaluate(
            "performance.getEntries().filter(e => e.encodedBodySize).map(e => [e.name, e.encodedBodySize])"
        )
    )
    assert 10_000 < sum(size for name, size in sizes.items() if name.endswith(".js")) <= 25_000
    assert len(sizes) >= 6
    assert sum(sizes.values()) <= 45_000


def test_every_page_and_state_is_accessible(site, new_page, enter, fiskil, mail):
    page = new_page(viewport=NARROW)
    fiskil.switches.faults = {"*": "403"}
    assert_accessible(enter(page))
    fiskil.switches.faults = {}
    follow(page, "Try again")
    assert_accessible(page)
    for number in range(22):
        fiskil.add(OWNER, institution_name=f"Bank {number}", age_days=350 - number * 10, active=number != 1)
    fiskil.add(OWNER, age_days=400), fiskil.add(OWNER, arrangement_id=None)
    press(page, "Check now")
    press(card(page, "Bank 0"), "Stop sharing")
    fiskil.switches.faults = {"list": "403"}
    press(page, "Check now")
    expect(shown(page, "could not check for changes").first).to_be_visible()
    assert_accessible(page)
    fiskil.switches.faults = {}
    press(page, "Yes, stop sharing")
    expect(page.locator(".outcome")).to_be_visible()
    assert_accessible(page)
    ended, current = Revocation.objects.get().consent_id, copy_of(fiskil.consents[2]).pk
    paths = ["/?show=past", "/?q=zzz", f"/consents/{ended}/", f"/consents/{ended}/confirmation/"]
    paths += [f"/consents/{current}/", f"/consents/{current}/stop/", "/nowhere/", "/enter/?token=x"]
    for path in paths:
        page.goto(site + path)
        assert_accessible(page)
    page.get_by_label("Email").fill("alice@example.com")
    press(page, "Email me a link")
    assert_accessible(page)
