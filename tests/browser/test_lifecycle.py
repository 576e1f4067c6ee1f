import re

from playwright.sync_api import expect

from consents.services.worker import registry
from tests.support.cast import OWNER
from tests.support.environment import WEBHOOK_SECRET
from tests.support.neighbours import eventually

from .steps import assert_accessible, card, follow, press, shown


def test_one_consent_from_grant_to_revocation_at_the_bank(page, site, fiskil, mail, host, clock):
    def mail_arrives(count):
        eventually(lambda: registry.run_due() or len(mail.messages) >= count)

    fiskil.switches.webhook_url, fiskil.switches.webhook_secret = f"{site}/webhooks/fiskil/", WEBHOOK_SECRET
    row = fiskil.add(OWNER, age_days=0, days=90)
    fiskil.announce("consent.received", row)
    fiskil.announce("banking.transactions.sync.completed", row)
    mail_arrives(1)
    clock.forward(days=61)
    mail_arrives(2)

    page.goto(re.search(r"http\S+/sign-in/", mail.body())[0])
    page.get_by_label("Email").fill("alice@example.com")
    press(page, "Email me a link")
    mail_arrives(3)
    page.goto(re.search(r"http\S+token=\S+", mail.body())[0])
    assert_accessible(page)
    press(page, "Sign in")
    for choice, result in (("Cancel", "was not renewed"), ("Approve", "is renewed")):
        press(card(page, "Bunyip Bank"), "Renew")
        press(page, choice)
        expect(page.get_by_role("heading", name=result)).to_be_visible()
        assert_accessible(page)
        follow(page, "Back to your data sharing")
    mail_arrives(4)

    fiskil.revoke(row["arrangement_id"])
    mail_arrives(5)
    follow(page, "Details")
    expect(page.locator("article")).to_have_attribute("data-status", "revoked")
    expect(page.locator(".history strong")).to_have_text(
        # The one email on its own is the reminder, which no change caused.
        [re.compile("^Stopped outside"), "Consent renewed", "Email sent", "Consent given"]
    )
    expect(page.locator(".history .hint").filter(has_text="Email sent")).to_have_count(3)
    expect(shown(page, re.compile("^First on .*Last on ", re.DOTALL))).to_be_visible()
    clock.forward(days=400)
    registry.run_due()
    subjects = [re.sub(r"request [0-9A-F]{6}", "request ID", subject) for subject in mail.subjects]
    assert [re.sub(r"\d+ \w+ \d{4}", "DATE", subject) for subject in subjects] == [
        "Receipt: you agreed to share data from Bunyip Bank",
        "Your consent for Bunyip Bank expires on DATE",
        "Sign in to see your data sharing (request ID)",
        "Receipt: your consent for Bunyip Bank changed",
        "Receipt: sharing from Bunyip Bank has stopped",
    ]
    assert host.types == ["consent.granted", "consent.amended", "consent.revoked"]
