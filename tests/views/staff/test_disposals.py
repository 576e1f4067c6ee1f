import html
import re
from datetime import timedelta

import pytest
from bs4 import BeautifulSoup
from django.utils import timezone

from consents.models import AuditEntry, Disposal, Job
from consents.views.staff import disposals as views
from tests.support.acts import copy_of, stored
from tests.support.cast import OWNER
from tests.support.disposals import elect, new_disposal, report, retain, revoke_at_bank
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("disposals")


def record(operator, disposal, **form):
    return operator.post(f"/staff/disposals/{disposal.pk}/", form)


def ask(operator, consent, wish, **form):
    return operator.post(f"/staff/consents/{consent.pk}/deletion/", {"wish": wish, "channel": "phone"} | form)


def test_each_list_holds_its_own_and_the_overview_warns(viewer, fiskil):
    names = ("Fresh Bank", "Tardy Bank", "Kept Bank", "Gone Bank")
    _, tardy, kept, gone = (new_disposal(fiskil, institution_name=name) for name in names)
    assert "disposals are overdue" not in text(viewer.get("/staff/"))
    Disposal.objects.filter(pk=tardy.pk).update(due_at=timezone.now())
    retain(kept, days=0), report(gone, "deleted")
    shown = {
        state: re.findall(r"(\w+) Bank", text(viewer.get("/staff/disposals/", {"state": state})))
        for state in ("due", "overdue", "retained", "done")
    }
    assert shown == {"due": ["Tardy", "Fresh"], "overdue": ["Tardy"], "retained": ["Kept"], "done": ["Gone"]}
    assert "disposals are overdue" in text(viewer.get("/staff/"))
    assert "retained data needs a review" in text(viewer.get("/staff/"))


@pytest.mark.parametrize("state", ["retained", "done"])
def test_pages_show_each_once(viewer, fiskil, monkeypatch, state):
    monkeypatch.setattr(views, "PAGE_SIZE", 2)
    for number in range(5):
        disposal = new_disposal(fiskil, institution_name=f"Bank{number}")
        retain(disposal) if state == "retained" else report(disposal, "deleted")
    seen, following = [], [f"?state={state}"]
    while following:
        page = viewer.get(f"/staff/disposals/{html.unescape(following[0])}").text
        seen += re.findall(r"Bank(\d)", page)
        following = re.findall(r'href="([^"]+)"\s+rel="next"', page)
    assert sorted(seen) == list("01234")


@pytest.mark.parametrize("query", [{"state": "open"}, {"after": "x"}, {"after": "9999-12-31T23:59-12:00_1"}])
def test_a_bad_address_is_refused(viewer, query):
    assert viewer.get("/staff/disposals/", query).status_code == 400


def test_staff_record_an_outcome_by_hand(operator, owner, fiskil):
    disposal = new_disposal(fiskil)
    record(operator, disposal, outcome="deleted", reason="Ran the script", reference="T-1")
    entry = AuditEntry.objects.get(action="disposal.reported")
    assert (entry.actor, entry.reason, entry.reference) == ("operator@host.example", "Ran the script", "T-1")
    page = text(owner.get(f"/consents/{disposal.consent_id}/"))
    assert "that it deleted this data" in page
    assert "Ran the script" not in page


def test_retaining_needs_a_review_date(operator, fiskil):
    refusal = record(operator, new_disposal(fiskil), outcome="retained", reason="A dispute")
    assert refusal.status_code == 400
    assert "Give the date" in text(refusal)
    assert Disposal.objects.get().state == "due"


def test_only_a_form_drawn_as_a_correction_replaces_a_report(operator, fiskil):
    report(disposal := new_disposal(fiskil), "deleted")
    assert "already reported as deleted" in text(record(operator, disposal, outcome="nothing_held"))
    drawn = re.search(
        r'name="is_correction" value="(\w+)"', operator.get(f"/staff/disposals/{disposal.pk}/").text
    )
    record(operator, disposal, outcome="nothing_held", is_correction=drawn[1])
    assert Disposal.objects.get().outcome == "nothing_held"


def as_drawn(operator, disposal):
    page = BeautifulSoup(operator.get(f"/staff/disposals/{disposal.pk}/").text, "html.parser").main
    inputs = {each["name"]: each.get("value", "") for each in page.select("input")}
    return inputs | {"outcome": page.select_one("[selected]")["value"], "reason": page.textarea.text.strip()}


def test_a_retained_one_opens_filled_in_and_its_reference_can_be_kept_or_cleared(operator, fiskil):
    first, later = (timezone.localdate() + timedelta(days=days) for days in (30, 90))
    disposal = new_disposal(fiskil)
    record(operator, disposal, outcome="retained", reason="A dispute", reference="T-1", review_on=first)
    saved = Disposal.objects.values_list("reason", "reference", "review_on")
    record(operator, disposal, **as_drawn(operator, disposal) | {"review_on": later})
    assert saved.get() == ("A dispute", "T-1", later)
    record(operator, disposal, **as_drawn(operator, disposal) | {"reference": ""})
    assert saved.get() == ("A dispute", "", later)
    assert "Say why" in text(record(operator, disposal, **as_drawn(operator, disposal) | {"reason": ""}))


def test_a_form_drawn_before_a_report_does_not_wipe_its_reference(operator, fiskil):
    blank = as_drawn(operator, disposal := new_disposal(fiskil))
    report(disposal, "deleted", reference="JOB-7")
    record(operator, disposal, **blank | {"outcome": "deleted"})
    assert Disposal.objects.get().reference == "JOB-7"


def test_staff_record_and_cancel_an_election(operator, owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    ask(operator, consent, "elect", note="Rang twice")
    entry = AuditEntry.objects.get(action="deletion.elected")
    assert (entry.actor_kind, entry.channel, entry.reason) == ("staff", "phone", "Rang twice")
    assert "Rang twice" not in text(owner.get(f"/consents/{consent.pk}/"))
    assert "Cancel deletion request" in text(operator.get(f"/staff/customers/{consent.end_user.public_id}/"))
    ask(operator, consent, "cancel")
    assert not stored(row).deletes_data


def test_staff_cannot_cancel_one_after_the_end(operator, fiskil):
    consent = revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    ask(operator, consent, "elect")
    assert "can no longer be cancelled" in text(ask(operator, consent, "cancel"))
    assert stored(row).deletes_data


def says(operator, response):
    return text(operator.get(response["Location"]))


def test_a_correction_that_changes_only_the_reference_is_saved(operator, fiskil, mail, settings):
    settings.EMAIL_KINDS = ["disposal"]
    report(disposal := new_disposal(fiskil), "deleted", reference="JOB-7")
    reported_at = Disposal.objects.get().reported_at
    correction = {"outcome": "deleted", "reference": "JOB-8", "is_correction": "True"}
    assert "is recorded" in says(operator, record(operator, disposal, **correction))
    assert Disposal.objects.values_list("reference", "reported_at").get() == ("JOB-8", reported_at)
    assert AuditEntry.objects.filter(action="disposal.reported").latest("seq").reference == "JOB-8"
    assert Job.objects.filter(kind="mail").count() == 1
    assert "nothing was changed" in says(operator, record(operator, disposal, **correction))


def test_the_page_does_not_say_that_a_request_was_recorded_or_cancelled_when_it_was_not(operator, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    assert "There was no request" in says(operator, ask(operator, consent, "cancel"))
    assert "is recorded" in says(operator, ask(operator, consent, "elect"))
    assert "There was already a request" in says(operator, ask(operator, consent, "elect", reference="T-2"))
    assert AuditEntry.objects.get(action="deletion.repeated").reference == "T-2"


def revoke(operator, consents, **form):
    address = f"/staff/customers/{consents[0].end_user.public_id}/revoke/"
    named = {"consent": [consent.pk for consent in consents]}
    return (
        operator.post(address, named | {"channel": "letter"} | form) if form else operator.get(address, named)
    )


@pytest.mark.parametrize(("count", "is_covered"), [(2, True), (1, False)])
def test_revoke_all_with_deletion_covers_a_consent_that_had_already_expired(
    operator, fiskil, count, is_covered
):
    expired = fiskil.add(OWNER, age_days=400, institution_name="Yowie Power")
    chosen = [copy_of(fiskil.add(OWNER)) for _ in range(2)][:count]
    assert ("also covers their data from Yowie Power" in text(revoke(operator, chosen))) is is_covered
    revoke(operator, chosen, delete_data="on")
    assert bool(stored(expired).deletion_elected_at) is is_covered


def test_a_consent_given_after_the_request_was_received_is_left_out(operator, fiskil):
    old, new = fiskil.add(OWNER), fiskil.add(OWNER, age_days=2, institution_name="Yowie Power")
    six_days_ago = f"{timezone.localtime() - timedelta(days=6):%Y-%m-%d %H:%M}"
    refused = revoke(operator, [copy_of(new)], received_at=six_days_ago)
    assert "agreed to share after this request was received" in text(refused)
    page = text(revoke(operator, [stored(old), stored(new)], received_at=six_days_ago))
    assert "Yowie Power: left out, and still sharing" in page
    assert fiskil.deleted == [old["arrangement_id"]]


def test_a_correction_cannot_de_identify_what_is_still_due_for_deletion(operator, owner, fiskil):
    elect(owner, (disposal := new_disposal(fiskil)).consent)
    answer = record(operator, disposal, outcome="deidentified", is_correction="True")
    assert "This data must be deleted, by election or by policy" in text(answer)
    assert Disposal.objects.get().state == "due"


def test_the_host_cannot_take_back_a_deletion_that_was_asked_for(owner, fiskil):
    elect(owner, (disposal := new_disposal(fiskil)).consent)
    report(disposal, "deleted")
    assert report(disposal, "deidentified").json()["name"] == "deletion_required"


def test_staff_are_told_that_a_first_report_is_recorded(operator, fiskil):
    assert "is recorded" in says(operator, record(operator, new_disposal(fiskil), outcome="deleted"))
