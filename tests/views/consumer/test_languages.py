"""The operator's words and the person's language: on the page, in the frame and in mail."""

import pytest
from bs4 import BeautifulSoup
from django.template.loader import render_to_string
from django.test import Client
from django.utils import timezone

from consents.audit import COMMAND_LINE
from consents.models import AuditEntry, Job, LanguageChoice
from consents.services import erasure
from consents.services.worker import registry
from consents.theming.words import BESIDE_LABEL, OPTIONAL, SETTING
from tests.support import themes
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import API, HTMX, OWNER, embed_token, host_token
from tests.support.html import text

MARKUP = '<b>"Ours" & 100%</b>'
CONTACT_US = "You can also stop sharing, or ask for a copy of your records, by contacting us: {contact}"
STOPPED = "Receipt: sharing from {institution} has stopped"
ENGLISH = {
    "Your data sharing": MARKUP,
    CONTACT_US: MARKUP + " {contact}",
    STOPPED: MARKUP + "\r\nBcc: x@example.com {institution}",
    "Active": "Live",
    "We could not find that": "Lost",
    (OPTIONAL, "What stopping will mean in your app."): "Your budgets will stop.",
    (BESIDE_LABEL, "Transaction details"): "Stuff",
}
CHINESE = {
    "Your data sharing": "您的数据共享",
    "Sharing until {date}": "共享至{date}",
    "Sign in to see your data sharing": "登录",
    "Sign in to see your data sharing (request {reference})": "登录 {reference}",
    "Receipt: you agreed to share data from {institution}": "回执：{institution}",  # noqa: RUF001
    (BESIDE_LABEL, "Transaction details"): "交易详情",
    (SETTING, "To help you budget"): "帮您做预算",
}
IN_CHINESE = {"Accept-Language": "fr;q=0.9, zh-CN;q=0.8, en;q=0.5"}
CSS = ':root { --brand: #ffdd00; --page: #fbf1e2; --font: "Our Sans", serif; --ink: var(--other) }'


@pytest.fixture(autouse=True)
def theme(installed, fiskil, settings, tmp_path):
    settings.THEME_FOLDER = themes.made(tmp_path, css=CSS, en_AU=ENGLISH, zh_Hans=CHINESE, ar={})


def soup(response):
    return BeautifulSoup(getattr(response, "text", response), "html.parser")


def entered(headers=None, **claims):
    client = Client(headers=headers)
    return client, client.get("/enter/", {"token": host_token(**claims)}, follow=True)


@pytest.mark.parametrize(
    ("claim", "browser", "language"),
    [
        (None, "", "en-AU"),
        (None, IN_CHINESE["Accept-Language"], "zh-Hans"),
        (None, "zh-TW, ar;q=0", "en-AU"),
        ("zh_CN", "ar", "zh-Hans"),
        ("en-GB", "zh", "en-AU"),
        ("de", "ar", "ar"),
        ({"not": "a tag"}, "ar", "ar"),
    ],
)
def test_the_hosts_claim_comes_first_and_then_the_browser(claim, browser, language):
    headers = {"Accept-Language": browser}
    in_frame = HTMX | headers | {"Authorization": f"Bearer {embed_token(locale=claim)}"}
    assert soup(Client().get("/embed/", headers=in_frame)).select_one("#words")["lang"] == language
    LanguageChoice.objects.all().delete()
    assert soup(entered(headers, locale=claim)[1]).html["lang"] == language


def test_the_last_token_speaks_for_every_session():
    first, _ = entered(locale="ar")
    assert soup(first.get("/")).html["dir"] == "rtl"
    entered()
    assert soup(first.get("/")).html["dir"] == "ltr"


def test_a_phone_number_is_not_reversed_in_a_right_to_left_language(fiskil, mail, clock):
    kept_in_order = "\u202a1800 000 000\u202c"
    _, page = entered(locale="ar")
    assert kept_in_order in soup(page).text
    assert soup(page).select_one("a[href^=tel]")["href"] == "tel:1800000000"
    clock.forward(minutes=1)
    copy_of(fiskil.add(OWNER, age_days=0))
    registry.run_due()
    assert kept_in_order in mail.body("plain")
    assert kept_in_order in soup(mail.body("html")).text


def test_the_sandboxs_mailbox_lets_each_email_find_its_direction():
    letter = {"subject": "Subject", "to": "ana@example.com", "text": "Text", "html": ""}
    mailbox = soup(render_to_string("sandbox/letters.html", {"letters": [letter]}))
    assert [each.text for each in mailbox.select("[dir=auto]")] == ["Subject", "Text"]


def test_dates_follow_the_language_and_labels_stay_marked_as_english(fiskil):
    expiry = timezone.localdate(copy_of(fiskil.add(OWNER)).expires_at)
    card = soup(entered(IN_CHINESE)[1]).article
    assert f"共享至{expiry.year}年{expiry.month}月{expiry.day}日" in card.text
    assert card.select("[lang=en]")[-1].parent.text == "Transaction details (交易详情)"


def test_the_operators_words_are_text_and_cannot_change_a_label(owner, fiskil):
    copy_of(fiskil.add(OWNER))
    page = soup(owner.get("/"))
    assert page.h1.text == MARKUP
    assert page.select_one("a[href^=tel]").parent.text.strip() == f"{MARKUP} 1800 000 000"
    assert "Stuff" not in page.text


def test_a_subject_is_one_line_of_text(owner, fiskil, mail):
    stop_sharing(owner, copy_of(fiskil.add(OWNER)))
    registry.run_due()
    assert mail.subjects[-1] == f"{MARKUP} Bcc: x@example.com Bunyip Bank"
    assert soup(mail.body("html")).h1.text == mail.subjects[-1]


def test_an_optional_sentence_is_shown_only_if_the_operator_wrote_it(owner, fiskil):
    panel = text(owner.get(f"/consents/{copy_of(fiskil.add(OWNER)).pk}/stop/"))
    assert "Your budgets will stop." in panel
    assert "Anything else" not in panel


def test_the_console_the_api_and_the_audit_table_stay_in_our_english(viewer, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    client, _ = entered(locale="zh")
    customer = f"/staff/customers/{consent.end_user.public_id}/"
    assert soup(viewer.get(customer, headers=IN_CHINESE)).select_one("article .badge").text == "Active"
    assert soup(viewer.get(f"{customer}as-customer/")).h1.text == "您的数据共享"
    assert "Lost" in text(client.get("/nothing/"))
    assert "We could not find that" in client.get("/api/v1/nothing", headers=API | IN_CHINESE).text
    stop_sharing(client, consent)
    assert str(list(AuditEntry.objects.values())).isascii()


@pytest.mark.parametrize(("sector", "others"), [("banking", "energy"), ("energy", "bank")])
def test_only_the_sectors_that_a_person_has_are_named(owner, fiskil, mail, settings, sector, others):
    settings.CONNECT, settings.SUPPORT_CONTACT = "fiskil", ""
    copy_of(
        fiskil.add(
            OWNER, age_days=0, institution_type=sector, institution_name="Yowie", permissions=["identity"]
        )
    )
    registry.run_due()
    for words in (text(owner.get("/")), mail.body()):
        assert f"Nobody needs your {sector} passwords" in words
        assert others not in words.lower()


def test_a_late_receipt_has_the_facts_as_they_were_in_the_language_last_served(fiskil, mail, settings):
    expiry = timezone.localdate(copy_of(row := fiskil.add(OWNER, age_days=0, days=90)).expires_at)
    fiskil.revoke(row["arrangement_id"])
    copy_of(row), entered(IN_CHINESE)
    settings.PURPOSE = "Something new"
    registry.run_due()
    assert mail.subjects[0] == "回执：Bunyip Bank"  # noqa: RUF001
    for fact in (f"共享至{expiry.year}年{expiry.month}月", "帮您做预算", "Transaction details (交易详情)"):
        assert fact in mail.body(index=0)
    assert soup(mail.body("html", 0)).select("li [lang=en]")[-1].text == "Transaction details"


def test_a_receipt_keeps_english_lines_for_the_last_release_and_one_of_its_own_still_goes(fiskil, mail):
    fiskil.add(OWNER, age_days=0), entered(IN_CHINESE)  # Their own visit finds it, and queues the receipt.
    job = Job.objects.get(kind="mail")
    assert dict(job.payload["lines"])["Status"].startswith("Sharing until")
    del job.payload["receipt"]
    job.save()
    registry.run_due()
    assert mail.subjects == ["Receipt: you agreed to share data from Bunyip Bank"]
    assert "Status: Sharing until" in mail.body()


def test_opening_a_return_page_does_not_change_the_language_of_their_mail(owner, fiskil, settings):
    settings.CONNECT = "fiskil"
    copy_of(fiskil.add(OWNER))
    owner.post("/connect/")
    [session] = fiskil.auth_sessions.values()
    assert Client().get(session["redirect_uri"], headers={"Accept-Language": "zh"}).status_code == 200
    assert LanguageChoice.objects.get().served == "en_AU"


def test_a_first_sign_in_link_is_in_the_language_that_it_was_asked_in(fiskil, mail):
    fiskil.add(OWNER)
    Client(headers=IN_CHINESE).post("/sign-in/", {"email": "alice@example.com"})
    registry.run_due()
    assert "登录" in [subject.split()[0] for subject in mail.subjects]


def test_an_email_takes_the_colours_and_font_that_a_mail_program_can_use(fiskil, mail):
    copy_of(fiskil.add(OWNER, age_days=0))
    registry.run_due()
    email = soup(mail.body("html"))
    assert all(each in email.body["style"] for each in ("#fbf1e2", '"Our Sans", serif', "color:#1b2228"))
    assert "background:#ffdd00;color:#000000" in email.a["style"]


def test_forgetting_a_person_forgets_their_language():
    entered(locale="zh")
    erasure.forget(OWNER, COMMAND_LINE)
    assert not LanguageChoice.objects.exists()


def test_with_only_english_nothing_is_stored(settings, tmp_path):
    settings.THEME_FOLDER = themes.made(tmp_path / "english", en_AU={})
    entered(IN_CHINESE, locale="zh"), consumer()
    assert not LanguageChoice.objects.exists()
