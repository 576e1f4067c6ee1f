import html
import re
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from consents.models import AuditEntry, Revocation
from consents.services.console import counts
from consents.services.local_copy import reconcile
from consents.services.revocations import deadlines
from consents.services.worker import registry
from tests.support.acts import actions, consumer, copy_of, stop_sharing, stored
from tests.support.cast import HTMX, OWNER, STRANGER
from tests.support.html import statuses, text

SYDNEY = ZoneInfo("Australia/Sydney")


def found(client, query):
    return re.findall(r'<td class="code">(.*?)</td>', client.get("/staff/customers/", {"q": query}).text)


def customer_address(consent):
    return f"/staff/customers/{consent.end_user.public_id}/"


def revoke(client, *consents, **fields):
    form = {"consent": [consent.pk for consent in consents], "channel": "phone"} | fields
    return client.post(customer_address(consents[0]) + "revoke/", form, headers=HTMX)


@pytest.mark.parametrize(
    "pasted",
    [
        " Jo.Citizen@Example.COM ",
        "Jo Citizen <jo.citizen@example.com>",
        "mailto:jo.citizen@example.com?subject=Hi",
        "\u200b'jo.citizen@example.com';\u00a0",
        "JO.CIT",
    ],
)
def test_an_email_is_found_however_it_was_pasted_even_if_never_seen(viewer, fiskil, pasted):
    for end_user_id in ("jo-1", "jo-2"):
        fiskil.add(end_user_id, end_user_email="Jo.Citizen@example.com")
    fiskil.add(STRANGER)
    assert found(viewer, pasted) == ["jo-1", "jo-2"]


def test_ids_and_references_are_found(viewer, fiskil):
    row = fiskil.add(OWNER)
    fiskil.add(STRANGER, arrangement_id="a/b:c%20 d")
    assert found(viewer, OWNER) == found(viewer, f" {row['arrangement_id'].upper()} ") == [OWNER]
    assert found(viewer, "a/b:c%20 d") == [STRANGER]
    stop_sharing(consumer(), stored(row))
    assert found(viewer, Revocation.objects.get().pk.lower().replace("-", " ").replace("0", "o")) == [OWNER]
    assert found(viewer, "%") == found(viewer, "_") == found(viewer, "..") == []


def test_search_admits_an_outage_and_a_limit(viewer, fiskil):
    copy_of(fiskil.add(OWNER))
    assert "may be incomplete" not in text(viewer.get("/staff/customers/?q=alice@example.com"))
    fiskil.switches.faults = {"*": "html"}
    page = text(viewer.get("/staff/customers/?q=alice@example.com"))
    assert "may be incomplete" in page
    assert "Bunyip Bank" in page
    assert "at most 1000 characters" in text(viewer.get("/staff/customers/", {"q": "x" * 1001}))


def test_opening_a_customer_is_audited_and_shows_ids_and_reasons(viewer, fiskil):
    consent = copy_of(fiskil.add(OWNER, active=False, termination_reason="Holder said no"))
    page = viewer.get(customer_address(consent))
    assert statuses(page) == ["revoked"]
    assert consent.arrangement_id in page.text
    assert "Holder said no" in page.text
    entry = AuditEntry.objects.get(action="customer.viewed")
    assert (entry.actor, entry.end_user_id) == ("viewer@host.example", OWNER)


def test_a_viewers_post_is_refused(viewer, fiskil):
    assert revoke(viewer, copy_of(fiskil.add(OWNER))).status_code == 403
    assert not Revocation.objects.exists()
    assert not fiskil.deleted


def test_a_revocation_on_request_is_recorded_and_its_note_stays_with_staff(operator, fiskil, mail, host):
    consent = copy_of(fiskil.add(OWNER))
    note = "Sounded cross; wrote from alice@example.com"
    page = revoke(operator, consent, channel="email", reference="T-77", note=note, delete_data="on")
    assert "Sounded cross" in page.text
    assert statuses(page) == ["revoked"]
    entry = AuditEntry.objects.get(action="revocation.requested")
    assert (entry.actor, entry.channel, entry.reference) == ("operator@host.example", "email", "T-77")
    assert (entry.reason, Revocation.objects.get().note) == ("Sounded cross; wrote from [email]", note)
    registry.run_due()
    detail = consumer().get(f"/consents/{consent.pk}/").text
    assert "You asked our staff to stop sharing" in detail
    record = operator.get(customer_address(consent) + "record/").text
    for seen in (detail, record, mail.body(), mail.body("html"), str(host.events)):
        assert not re.search("Sounded|T-77|operator@", seen)
    assert host.events[0]["data"]["delete_data"] is True
    assert found(operator, "T-77") == [OWNER]


def test_a_request_that_comes_second_keeps_its_note_for_staff(operator, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    for fields in ({"note": "Rang first"}, {"note": "Rang first"}, {}):
        revoke(operator, consent, **fields)
    assert "revocation.repeated" not in actions()
    page = text(revoke(operator, consent, channel="letter", reference="T-78", note="Wrote as well"))
    assert "no new revocation was made" in page
    assert "Wrote as well" in page
    assert "T-78" in page
    entry = AuditEntry.objects.get(action="revocation.repeated")
    assert (entry.channel, entry.revocation) == ("letter", Revocation.objects.get().reference)
    assert not re.search("Wrote as well|T-78", consumer().get(f"/consents/{consent.pk}/").text)


def test_a_request_over_easter_is_due_on_wednesday_and_flagged_late(operator, clock, fiskil):
    clock.move_to(datetime(2026, 4, 10, 9, tzinfo=SYDNEY))
    page = text(revoke(operator, copy_of(fiskil.add(OWNER)), received_at="2026-04-02T15:00"))
    assert "Due Wednesday 8 April 2026 Late" in page
    assert "Late" not in text(revoke(operator, copy_of(fiskil.add(STRANGER)), received_at="2026-04-08T15:00"))


@pytest.mark.parametrize(("state", "due"), [("NSW", date(2026, 11, 4)), ("VIC", date(2026, 11, 5))])
def test_holidays_follow_the_state(settings, state, due):
    settings.HOLIDAY_STATE = state
    assert deadlines.due_on(datetime(2026, 11, 2, 8, tzinfo=SYDNEY)) == due


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"received_at": "2199-01-01T00:00"}, "in the future"),
        ({"received_at": "2002-01-01T00:00"}, "Check the year"),
        ({"channel": "web"}, "valid choice"),
        ({"note": "x" * 2001}, "at most 2000 characters"),
    ],
)
def test_a_bad_form_names_the_cause_and_keeps_what_was_typed(operator, fiskil, fields, cause):
    page = revoke(operator, copy_of(fiskil.add(OWNER)), reference="T-77", **fields)
    assert cause in text(page)
    assert "T-77" in page.text
    assert not Revocation.objects.exists()


def test_revoking_all_gives_each_its_own_outcome(operator, fiskil):
    rows = [fiskil.add(OWNER, institution_name=name) for name in ("Quick", "Slow", "Gone")]
    consents = [copy_of(row) for row in rows]
    stop_sharing(consumer(), consents[2])
    fiskil.switches.stubborn = [rows[1]["arrangement_id"]]
    page = text(revoke(operator, *consents))
    assert "Quick: Revoked on" in page
    assert "Slow: Recorded, and still" in page
    assert "Gone: already ended" in page


def test_a_consent_of_another_customer_cannot_ride_along(operator, fiskil):
    assert revoke(operator, copy_of(fiskil.add(OWNER)), copy_of(fiskil.add(STRANGER))).status_code == 404
    assert not Revocation.objects.exists()


def test_unconfirmed_revocations_are_listed_oldest_first_and_can_be_retried(operator, fiskil):
    first, second = copy_of(fiskil.add(OWNER)), copy_of(fiskil.add(STRANGER))
    fiskil.switches.faults = {"revoke": "403"}
    revoke(operator, first), revoke(operator, second)
    page = text(operator.get("/staff/"))
    assert re.search(r"alice@.*Fiskil answered 403.*err-\w+.*Retry now.*bob@", page)
    assert "Close with" not in page
    reference = Revocation.objects.get(consent=first).pk
    assert "Only an unconfirmed" in text(
        operator.post(f"/staff/revocations/{reference}/close/", {"note": "x"})
    )
    fiskil.switches.faults = {}
    assert "Fiskil has confirmed" in text(
        operator.post(f"/staff/revocations/{reference}/retry/", follow=True)
    )


def test_one_that_fiskil_cannot_confirm_is_closed_with_a_note_and_reopens_if_listed(operator, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    fiskil.switches.sandbox_keys = True
    revoke(operator, consent)
    address = f"/staff/revocations/{Revocation.objects.get().pk}/close/"
    assert address in operator.get("/staff/").text
    assert operator.post(address, {"note": " "}).status_code == 400
    operator.post(address, {"note": "Account deleted"})
    assert "staff closed this request" in text(consumer().get(f"/consents/{consent.pk}/confirmation/"))
    fiskil.switches.sandbox_keys = False
    assert copy_of(row).standing == "revoking"
    registry.run_due()
    assert actions("revocation")[-3:] == ["revocation.closed", "revocation.reopened", "revocation.confirmed"]


def test_every_figure_links_to_exactly_those_consents(viewer, fiskil):
    for days_left in range(-10, 100, 3):
        fiskil.add(f"user{days_left}", days=100 + days_left, active=days_left % 4 != 0)
    reconcile.sync()
    page = viewer.get("/staff/").text
    links = re.findall(r'href="(/staff/consents/\?[^"]+)"(?: aria-label="|><strong>)(\d+)', page)
    assert len(links) == 5 + 12
    assert sum(int(count) for _, count in links[:5]) == len(fiskil.consents)
    for address, count in links:
        assert viewer.get(html.unescape(address)).text.count('class="badge') == int(count)


def test_a_large_copy_is_counted_by_the_worker(installed, fiskil, clock, monkeypatch):
    monkeypatch.setattr(counts, "LIVE_UP_TO", 0)
    copy_of(fiskil.add(OWNER))
    counts.current()
    copy_of(fiskil.add(OWNER))
    assert counts.current()["by_status"]["active"] == 1
    registry.schedule_periodic()
    registry.run_due()
    assert counts.current()["by_status"]["active"] == 2
