import csv
from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from consents.audit import COMMAND_LINE
from consents.models import Consent, Revocation
from consents.services.local_copy import reconcile
from consents.services.staff import accounts
from consents.services.worker import registry
from tests.support.cast import OWNER, PASSWORD, STRANGER

from .steps import assert_accessible, card, follow, press, shown, staff_sign_in, totp


def test_from_a_real_code_to_the_row_in_the_export(page, site, fiskil, settings):
    settings.STAFF_MFA = "required"
    row, other = fiskil.add(OWNER), fiskil.add(OWNER, institution_name="Other Bank")
    accounts.add("op@host.example", "operator", PASSWORD, COMMAND_LINE)
    staff_sign_in(page, site, "op@host.example")
    secret = page.get_by_label("Authenticator secret").input_value()
    assert_accessible(page)
    page.emulate_media(forced_colors="active", color_scheme="dark")
    expect(page.get_by_alt_text("QR code")).to_have_css("background-color", "rgb(255, 255, 255)")
    page.emulate_media(forced_colors="none", color_scheme="light")
    page.get_by_label("Authenticator code").fill(totp(secret))
    press(page, "Activate")
    expect(page.get_by_label("Unused codes")).to_be_visible()
    assert_accessible(page)
    for path in ("", "totp/deactivate/", "recovery-codes/generate/", "reauthenticate/", "../reauthenticate/"):
        assert page.goto(f"{site}/staff/second-factor/{path}").ok
        assert_accessible(page)
    press(page, "Sign out")
    assert_accessible(page)
    staff_sign_in(page, site, "op@host.example")
    assert_accessible(page)
    page.get_by_label("Code").fill(totp(secret, steps_ahead=1))
    press(page, "Sign in")

    expect(page.get_by_role("searchbox")).to_be_focused()
    page.keyboard.type("Alice <ALICE@example.com>\n")
    follow(page, "alice@example.com")
    press(card(page, "Bunyip Bank"), "Revoke")
    page.get_by_label("Channel").select_option(label="Letter")
    page.get_by_label("Reference").fill("T-1")
    press(page, "Yes, revoke")
    expect(page.get_by_role("region", name="Outcome")).to_be_focused()
    assert (row["active"], other["active"]) == (False, True)

    follow(page, "Audit rows")
    with page.expect_download() as download:
        follow(page, "Export CSV")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        [entry] = [each for each in csv.DictReader(file) if each["action"] == "revocation.requested"]
    expected = {
        "arrangement_id": row["arrangement_id"],
        "actor": "op@host.example",
        "channel": "letter",
        "reference": "T-1",
    }
    assert expected.items() <= entry.items()


def test_revoking_several_updates_itself_and_every_page_is_accessible(site, new_page, fiskil, host):
    page = new_page(viewport={"width": 375, "height": 800})
    fiskil.add(OWNER, age_days=40), fiskil.add(OWNER, age_days=350), fiskil.add(STRANGER)
    reconcile.sync()
    host.status = 500
    admin = accounts.add("admin@host.example", "admin", PASSWORD, COMMAND_LINE)
    staff_sign_in(page, site, admin.email)
    page.goto(f"{site}/staff/customers/?q=alice")
    assert_accessible(page)
    follow(page, "alice@example.com")
    page.get_by_text("All details").first.click()
    named = "&".join(f"consent={each.pk}" for each in Consent.objects.filter(end_user=OWNER))
    page.goto(f"{page.url}revoke/?{named}")
    page.get_by_label("Received").fill("2199-01-01T09:00")
    press(page, "Yes, revoke")
    expect(page.get_by_role("alert")).to_contain_text("in the future")
    assert_accessible(page)
    fiskil.switches.sandbox_keys = True
    page.get_by_label("Received").fill(f"{timezone.localdate() - timedelta(days=30)}T09:00")
    press(page, "Yes, revoke")
    expect(shown(page, "still being confirmed")).to_have_count(2)
    assert_accessible(page)
    reconcile.sync(), registry.run_due()

    other = page.context.new_page()
    revocation = Revocation.objects.first()
    customer = f"customers/{revocation.consent.end_user.public_id}"
    paths = [
        "",
        "consents/?status=revoking",
        "deliveries/",
        "audit/",
        "audit/?since=x",
        "customers/?q=nobody",
        f"{customer}/record/",
    ]
    paths += [f"{customer}/revoke/?consent={revocation.consent_id}", f"revocations/{revocation.pk}/close/"]
    for path in [*paths, "team/", f"team/{admin.pk}/", "password/", "sign-out/", "inactive/"]:
        assert other.goto(f"{site}/staff/{path}").status in (200, 400)
        other.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        assert_accessible(other)

    fiskil.switches.sandbox_keys = False
    other.goto(f"{site}/staff/")
    retries = other.get_by_role("button", name="Retry now")
    for left in (1, 0):
        retries.first.click()
        expect(retries).to_have_count(left)
        expect(shown(other, "Fiskil has confirmed")).to_be_visible()
    page.bring_to_front()
    expect(page.locator("article[data-status=revoked]")).to_have_count(2)
