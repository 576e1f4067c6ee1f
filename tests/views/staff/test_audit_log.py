import csv
import html
import io
import json
import re
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from consents import audit
from consents.audit import Action, Actor
from consents.audit.verify import verify_and_note
from consents.models import AuditEntry, EndUser
from consents.views.staff import audit_log
from tests.support.acts import copy_of
from tests.support.cast import OWNER, STRANGER
from tests.support.html import text
from tests.support.spreadsheets import rows_in


def shown(page):
    return [int(seq) for seq in re.findall(r'<td class="unbroken">(\d+)</td>', page.text)]


def link(page, label):
    return html.unescape(re.search(rf'href="([^"]+)"[^>]*>{label}', page.text)[1])


@pytest.mark.slow
def test_page_two_of_50000_rows_exports_every_match_and_only_those(viewer):
    start = AuditEntry.objects.count() + 1
    actors = [Actor("staff", name) for name in ("ann@host.example", "ben@host.example")]
    audit.append(
        [audit.draft(Action.CUSTOMER_VIEWED, actors[n % 2], end_user_id=f"u{n % 5}") for n in range(50_000)]
    )
    matching = list(range(start, start + 50_000, 10))
    first = viewer.get("/staff/audit/", {"customer": "u0", "actor": " ANN@host.example"})
    second = viewer.get("/staff/audit/" + link(first, "Next"))
    assert shown(first) + shown(second) == matching[::-1][:100]
    as_csv = viewer.get(link(second, "Export CSV")).getvalue().decode("utf-8-sig")
    assert [int(row["seq"]) for row in csv.DictReader(io.StringIO(as_csv))] == matching
    as_lines = viewer.get(link(second, "Export JSON")).getvalue().splitlines()
    assert [json.loads(line)["seq"] for line in as_lines] == matching


def test_dates_are_local_days(viewer, clock):
    for hour, minute in ((12, 59), (13, 0)):  # Either side of midnight in Sydney.
        clock.move_to(datetime(2026, 1, 9, hour, minute, tzinfo=UTC))
        audit.record(Action.EMAIL_FAILED, audit.SYSTEM)
    last = AuditEntry.objects.count()
    assert shown(viewer.get("/staff/audit/?until=2026-01-09")) == [last - 1]
    assert shown(viewer.get("/staff/audit/?since=10/01/2026&until=2026-01-10")) == [last]
    assert shown(viewer.get("/staff/audit/?outcome=failed&action=email.failed")) == [last, last - 1]
    assert shown(viewer.get("/staff/audit/?outcome=failed")) == [last, last - 1]
    assert shown(viewer.get("/staff/audit/?outcome=ok&action=email.failed")) == []


def test_an_export_is_audited_without_the_email_that_was_typed(viewer, fiskil):
    copy_of(fiskil.add(OWNER)), copy_of(fiskil.add(STRANGER))
    lines = viewer.get("/staff/audit/export.jsonl?customer=Alice@example.com").getvalue().splitlines()
    assert [json.loads(line)["end_user_id"] for line in lines] == [OWNER]
    entry = AuditEntry.objects.get(action="audit.exported")
    assert entry.actor == "viewer@host.example"
    assert OWNER in entry.details
    assert "example.com" not in entry.reason + entry.details


@pytest.mark.parametrize(("is_in_the_copy", "typed"), [(True, "1001"), (True, " '1001' "), (False, "1001")])
def test_a_customers_id_does_not_bring_in_whoever_has_that_ticket_or_arrangement(
    viewer, fiskil, is_in_the_copy, typed
):
    if is_in_the_copy:
        copy_of(fiskil.add("1001"))
    copy_of(fiskil.add(OWNER, arrangement_id="1001"))
    audit.record(Action.CUSTOMER_VIEWED, audit.SYSTEM, end_user_id="1001")
    audit.record(Action.CUSTOMER_VIEWED, audit.SYSTEM, end_user_id=STRANGER, reference="1001")
    assert exported_people(viewer, typed) == {"1001"}


def test_a_ticket_that_is_nobodys_id_gives_its_customers_and_no_other_rows(viewer):
    for end_user_id in (STRANGER, ""):
        audit.record(Action.CUSTOMER_VIEWED, audit.SYSTEM, end_user_id=end_user_id, reference="T-7")
    assert exported_people(viewer, "t-7") == {STRANGER}


def exported_people(client, typed):
    lines = client.get("/staff/audit/export.jsonl", {"customer": typed}).getvalue().splitlines()
    return {json.loads(line)["end_user_id"] for line in lines}


@pytest.mark.parametrize(
    "query", ["since=soon", "until=9999-12-31", "action=x", "since=2026-02-02&until=2026-01-01"]
)
def test_a_bad_filter_exports_nothing(viewer, query):
    response = viewer.get(f"/staff/audit/export.csv?{query}")
    assert response.status_code == 400
    assert "field-error" in response.text


def test_the_page_shows_the_last_verification(viewer):
    assert "not been verified" in text(viewer.get("/staff/audit/"))
    verify_and_note()
    assert "2 rows, none damaged" in text(viewer.get("/staff/audit/"))


def line_of(page, seq):
    """What a row shows until it is opened."""
    row = re.search(rf'(?s)<td class="unbroken">{seq}</td>.*?</tr>', page.text)[0]
    return text(SimpleNamespace(text=re.sub(r"(?s)<dl>.*</dl>", "", row)))


@pytest.mark.parametrize(("name", "shown_as"), [("Alice <i>Ng", "Alice <i>Ng"), ("", "alice@example.com")])
def test_a_line_is_in_words_and_names_the_person(viewer, fiskil, name, shown_as):
    copy_of(fiskil.add(OWNER))
    EndUser.objects.update(name=name)
    entry = AuditEntry.objects.get(action="consent.granted")
    page = viewer.get("/staff/audit/")
    assert line_of(page, entry.seq).endswith(
        f"Consent given , row {entry.seq} Bunyip Bank {shown_as} Seen at Fiskil"
    )
    assert "Action consent.granted Outcome ok" in text(page)
    assert entry.arrangement_id in text(page)


def test_a_row_about_somebody_who_is_not_in_the_copy_shows_their_id(viewer):
    audit.record(Action.EMAIL_FAILED, audit.SYSTEM, end_user_id="gone-7")
    assert "gone-7" in line_of(viewer.get("/staff/audit/"), AuditEntry.objects.count())


def test_the_workbook_keeps_ids_as_text(viewer):
    audit.record(Action.CUSTOMER_VIEWED, Actor("staff", "=ann"), end_user_id="00123")
    [row] = rows_in(viewer.get("/staff/audit/export.xlsx?customer=00123").getvalue())
    assert (row["end_user_id"], row["actor"]) == ("00123", "=ann")


def test_a_workbook_of_too_many_rows_is_refused_and_not_cut_short(viewer, monkeypatch):
    monkeypatch.setattr(audit_log, "MOST_IN_A_WORKBOOK", 1)
    audit.append([audit.draft(Action.CUSTOMER_VIEWED, Actor("staff", "ann")) for _ in range(2)])
    response = viewer.get("/staff/audit/export.xlsx")
    assert response.status_code == 400
    assert "Narrow the filter, or export CSV" in text(response)
