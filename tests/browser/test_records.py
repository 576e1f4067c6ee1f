"""The record, the log of collections and the reports, in a real browser."""

import pytest
from playwright.sync_api import expect

from consents.audit import COMMAND_LINE
from consents.services.consumer import collection_log
from consents.services.reports import preparing
from consents.services.staff import accounts
from consents.services.worker import registry
from tests.services.local_copy.test_webhooks import message, post
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER, PASSWORD

from .steps import assert_accessible, follow, press, shown, staff_sign_in
from .test_frame import mount

NARROW = {"width": 320, "height": 640}


@pytest.fixture(autouse=True)
def stopped_after_three_collections(site, fiskil, monkeypatch):
    monkeypatch.setattr(collection_log, "PAGE_SIZE", 2)
    consent = copy_of(row := fiskil.add(OWNER))
    for _ in range(3):
        post(message("banking.payees.sync.completed", row))
    stop_sharing(consumer(), consent)


def read_the_record_and_the_log(scope, check=lambda: None):
    follow(scope, "Your full record")
    expect(scope.get_by_role("heading", name="Confirmation of your request")).to_be_visible()
    check()
    follow(scope, "Every collection")
    expect(shown(scope, "Saved payees")).to_have_count(2)
    check()
    follow(scope, "Older")
    expect(shown(scope, "Saved payees")).to_have_count(1)


def test_on_a_narrow_page(new_page, enter):
    page = enter(new_page(viewport=NARROW))
    read_the_record_and_the_log(page, lambda: assert_accessible(page))


def test_without_javascript(new_page, enter):
    read_the_record_and_the_log(enter(new_page(java_script_enabled=False)))


def test_in_the_frame(page, app):
    read_the_record_and_the_log(mount(page, app))


def open_reports(page, site):
    accounts.add("viewer@host.example", "viewer", PASSWORD, COMMAND_LINE)
    staff_sign_in(page, site, "viewer@host.example")
    follow(page, "Reports")


def test_a_long_report_appears_when_the_worker_has_made_it(new_page, site, monkeypatch):
    monkeypatch.setattr(preparing, "LIVE_UP_TO", 0)
    open_reports(page := new_page(viewport=NARROW), site)
    expect(page.get_by_role("progressbar")).to_be_visible()
    assert_accessible(page)
    registry.run_due()
    page.get_by_text("The same figures as a table").click()
    expect(page.get_by_role("table")).to_be_visible()
    assert_accessible(page)


def test_staff_choose_a_period_and_download_it_without_javascript(new_page, site):
    open_reports(page := new_page(java_script_enabled=False), site)
    page.get_by_label("From", exact=True).fill("2020-01-01")
    press(page, "Show")
    with page.expect_download() as download:
        follow(page, "Download the summary")
    assert download.value.suggested_filename.startswith("summary-2020-01-01_to_")
    assert '"revoked",1,' in download.value.path().read_text()
