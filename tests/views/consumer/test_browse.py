import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from consents.models import Consent, EndUser
from consents.services.local_copy import refresh
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing
from tests.support.cast import HTMX, OWNER, STRANGER, in_frame
from tests.support.html import statuses, text

FAULTS = ["502", "429", "html", "no-list", "hang", "endless-pages"]


@pytest.fixture(autouse=True)
def impatient(settings):
    settings.FISKIL_TIMEOUT_SECONDS = 1


def test_what_needs_attention_comes_first_and_ended_ones_are_apart(owner, fiskil):
    fiskil.add(OWNER)
    fiskil.add(OWNER, age_days=80, days=90)
    fiskil.add(OWNER, active=False)
    fiskil.add(OWNER, age_days=100, days=90)
    page = owner.get("/")
    assert statuses(page) == ["expiring", "active"]
    assert "Pretend Pocket" in text(page)
    assert "Current 2 Past 2" in text(page)
    assert statuses(owner.get("/?show=past")) == ["revoked", "expired"]


@pytest.mark.parametrize("fault", FAULTS)
def test_an_outage_with_no_copy_is_an_error_and_never_no_consents(owner, fiskil, fault):
    fiskil.add(OWNER)
    fiskil.switches.faults, fiskil.switches.retry_after = {"list": fault}, "5"
    page = owner.get("/")
    assert page.status_code == 503
    assert "could not load your consents" in text(page)
    assert "Try again" in text(page)
    fiskil.switches.faults = {}
    assert statuses(owner.get("/")) == ["active"]


@pytest.mark.parametrize("fault", FAULTS)
def test_an_outage_shows_the_last_copy_with_its_age(owner, fiskil, clock, fault):
    copy_of(fiskil.add(OWNER))
    clock.forward(minutes=10)
    fiskil.switches.faults, fiskil.switches.retry_after = {"list": fault}, "5"
    page = owner.post("/check/", follow=True)
    assert statuses(page) == ["active"]
    assert "what we knew 10 minutes ago" in text(page)


def test_the_worker_fetches_what_a_first_visit_could_not(owner, fiskil):
    fiskil.add(OWNER)
    fiskil.switches.faults = {"list": "html"}
    owner.get("/")
    fiskil.switches.faults = {}
    registry.run_due()
    assert Consent.objects.count() == 1


def test_a_later_visit_renders_the_copy_and_checks_only_when_it_is_old(owner, fiskil, clock):
    copy_of(fiskil.add(OWNER))
    assert "submit, load" not in owner.get("/").text
    clock.forward(seconds=61)
    assert "submit, load" in owner.get("/").text
    assert fiskil.calls["list"] == 1


def test_a_check_redraws_only_if_something_changed(owner, fiskil):
    fiskil.add(OWNER)
    seen = re.search(r'name="seen" value="(\w+)"', owner.get("/").text)[1]
    assert "data-follow" not in owner.post("/check/", {"seen": seen}, headers=HTMX).text
    fiskil.add(OWNER)
    assert "data-follow" in owner.post("/check/", {"seen": seen}, headers=HTMX).text


@pytest.mark.parametrize("here", ["//evil.example/", "https://evil.example/", "/\\evil.example", "/a\nb"])
def test_check_now_never_leads_off_the_site(owner, here):
    assert owner.post("/check/", {"here": here})["Location"] in ("/", "/a%0Ab")


def test_checks_are_limited_but_revoking_is_not(owner, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    answers = [owner.post("/check/").status_code for _ in range(refresh.CHECKS_A_MINUTE + 1)]
    assert answers == [302] * refresh.CHECKS_A_MINUTE + [429]
    assert statuses(stop_sharing(owner, consent)) == ["revoked"]


def test_another_persons_row_in_the_reply_is_dropped(owner, fiskil, caplog):
    fiskil.add(OWNER)
    fiskil.add(STRANGER, institution_name="Private Bank")
    fiskil.switches.ignore_end_user_filter = True
    assert "Private Bank" not in owner.get("/").text
    assert list(Consent.objects.values_list("end_user", flat=True)) == [OWNER]
    assert "another end user" in caplog.text


def test_an_unreadable_row_is_admitted(owner, fiskil):
    fiskil.add(OWNER, arrangement_id=None)
    page = text(owner.get("/"))
    assert "1 consent could not be shown" in page
    assert "No current consents" not in page


def test_badge_tab_count_and_button_agree_across_expiry(owner, fiskil, clock):
    fiskil.add(OWNER, age_days=90, days=90 + 1 / 1440)
    page = owner.get("/")
    assert statuses(page) == ["expiring"]
    assert "Current 1 Past 0" in text(page)
    assert "/stop/" in page.text
    clock.forward(minutes=2)
    page = owner.get("/?show=past")
    assert statuses(page) == ["expired"]
    assert "Current 0 Past 1" in text(page)
    assert "/stop/" not in page.text


@pytest.mark.parametrize("order", [(True, False), (False, True)])
def test_two_rows_with_one_arrangement_id_are_one_current_consent(owner, fiskil, order):
    for active in order:
        fiskil.add(OWNER, arrangement_id="same", active=active)
    assert "Current 1 Past 0" in text(owner.get("/"))


def test_a_row_that_loses_its_institution_id_is_the_same_consent(owner, fiskil):
    copy_of(row := fiskil.add(OWNER))
    row["institution_id"] = None
    assert statuses(owner.post("/check/", follow=True)) == ["active"]


def test_fields_that_come_and_go_are_no_amendment(installed, fiskil):
    rows = [fiskil.add(OWNER), fiskil.add(OWNER, age_days=400)]
    copy_of(rows[0])
    before = actions()
    for row in rows:
        row.update(permissions=None, expires_at="", last_consent=None, account_ids=["now listed"])
    assert [(each.standing, len(each.permissions)) for each in map(copy_of, rows)] == [
        ("current", 3),
        ("expired", 3),
    ]
    assert actions() == before


def test_an_ended_row_beside_its_unreadable_renewal_ends_nothing(installed, fiskil):
    copy_of(row := fiskil.add(OWNER, arrangement_id="same"))
    fiskil.add(OWNER, arrangement_id="same", active=False)
    row["active"] = "perhaps"
    assert copy_of(row).standing == "current"


def test_fiskils_text_stays_text(owner, fiskil):
    markup = '"><script>x</script>'
    fields = ("institution_name", "institution_type", "app_name", "arrangement_id", "end_user_email")
    row = fiskil.add(OWNER, permissions=[markup], account_ids=[markup], **dict.fromkeys(fields, markup))
    row["institution_logo"] = row["app_logo"] = "javascript:alert(1)"
    consent = copy_of(row)
    pages = [owner.get(path) for path in ("/", f"/consents/{consent.pk}/", f"/consents/{consent.pk}/stop/")]
    for page in [*pages, stop_sharing(owner, consent)]:
        assert "&lt;script&gt;" in page.text
        assert "<script>x" not in page.text
        assert "javascript:" not in page.text


def test_a_consent_that_drops_out_keeps_its_status_and_can_be_revoked(owner, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.by_end_user[OWNER].clear()
    page = owner.post("/check/", follow=True)
    assert statuses(page) == ["active"]
    assert "no longer lists this consent" in text(page)
    assert statuses(stop_sharing(owner, consent)) == ["revoked"]


def test_long_lists_are_filtered_and_paged(owner, fiskil):
    for number in range(25):
        fiskil.add(OWNER, institution_name=f"Bank {number}")
    fiskil.add(OWNER, institution_name="Énergie Co", permissions=["usage"])
    assert len(statuses(owner.get("/"))) == 20
    assert len(statuses(owner.get("/?page=2"))) == 6
    assert len(statuses(owner.get("/", {"q": " éNERGIE  usage "}))) == 1
    assert "Nothing matches" in text(owner.get("/?q=zzz&page=banana"))
    assert "100 characters" in text(owner.get("/", {"q": "x" * 101}))


def test_the_number_of_queries_does_not_grow_with_the_consents(installed, fiskil):
    def queries(end_user_id, count):
        client = consumer(end_user_id)
        rows = [fiskil.add(end_user_id, age_days=350 - 15 * number) for number in range(count)]
        fiskil.switches.stubborn = [row["arrangement_id"] for row in rows]
        for row in rows[: count // 2]:
            stop_sharing(client, copy_of(row))
        client.get("/")
        with CaptureQueriesContext(connection) as captured:
            assert len(statuses(client.get("/"))) == count
        return len(captured)

    assert queries(OWNER, 2) == queries(STRANGER, 20) == 5


@pytest.mark.parametrize("root", ["/", "/embed/"])
def test_cards_of_every_kind_say_their_own_facts_as_text(owner, fiskil, root):
    fiskil.add(OWNER, institution_name="<A> & 'B' \"C\"", institution_logo="https://a.example/?a=1&b=2")
    expiring = fiskil.add(OWNER, age_days=80, days=90, permissions=["<odd>"], institution_type=None)
    fiskil.add(OWNER, active=False)
    fiskil.add(OWNER, age_days=400)
    fiskil.add(OWNER, expires_at=None)
    unconfirmed = fiskil.add(OWNER)
    fiskil.switches.stubborn = [unconfirmed["arrangement_id"]]
    stop_sharing(owner, copy_of(unconfirmed))
    fiskil.by_end_user[OWNER].pop(0)
    copy_of(unconfirmed)
    headers = {} if root == "/" else in_frame()

    current = owner.get(root, headers=headers)
    past = owner.get(root, {"show": "past"}, headers=headers)

    assert statuses(current) == ["revoking", "expiring", "active", "active"]
    assert sorted(statuses(past)) == ["expired", "revoked"]
    revoking_card, expiring_card, doubted_card, endless_card = current.text.split("<article")[1:]
    assert "still being confirmed" in revoking_card
    assert "Stop sharing" not in revoking_card
    assert "<li>&lt;odd&gt;</li>" in expiring_card
    assert f'hx-post="{root}consents/{copy_of(expiring).pk}/renew/"' in expiring_card
    assert ("csrfmiddlewaretoken" in expiring_card) == (root == "/")
    assert "None" not in expiring_card
    assert "<h2>&lt;A&gt; &amp; &#39;B&#39; &#34;C&#34;</h2>" in doubted_card
    assert 'src="https://a.example/?a=1&amp;b=2"' in doubted_card
    assert "no longer lists this consent" in doubted_card
    assert "No expiry date given" in endless_card
    assert "<progress" not in endless_card


def test_the_detail_page_has_every_field_in_human_terms(owner, fiskil):
    row = fiskil.add(OWNER, duration=7776000, created_at="2026-01-02T03:04:00Z", account_ids=["acc-1"])
    page = text(owner.get(f"/consents/{copy_of(row).pk}/"))
    for words in (
        "90 days",
        "2 January 2026, 2:04 pm AEDT",
        "acc-1",
        row["arrangement_id"],
        "alice@example.com",
    ):
        assert words in page
    for words in (
        "To help you budget",
        "1800 000 000",
        "CDR policy",
        "Last used to access data",
        "Interest rates",
    ):
        assert words in page
    assert "7776000" not in page


def test_a_check_dated_by_a_wrong_clock_does_not_freeze_the_copy(owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    EndUser.objects.update(checked_at=consent.expires_at)
    fiskil.revoke(row["arrangement_id"])
    assert copy_of(row).standing == "revoked"


def test_a_check_that_puts_an_ending_in_doubt_counts_as_a_change(owner, fiskil):
    copy_of(row := fiskil.add(OWNER))
    fiskil.revoke(row["arrangement_id"])
    copy_of(row)
    seen = re.search(r'name="seen" value="(\w+)"', owner.get("/").text)[1]
    fiskil.amend(row, active=True, termination_reason=None)
    assert "data-follow" in owner.post("/check/", {"seen": seen}, headers=HTMX).text
