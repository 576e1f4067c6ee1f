"""The page of questions, long files, and the checks before the last button."""

import re

import pytest

from consents.models import BulkBatch, BulkFile, BulkRow
from consents.services.bulk import intake
from consents.services.bulk.files import MAX_ROWS, formats
from consents.services.worker import registry
from consents.views.staff.bulk import batch as batch_views
from tests.support import batches
from tests.support.acts import copy_of
from tests.support.html import text
from tests.support.spreadsheets import help_desk_export, rewritten, rows_in, workbook

from .test_bulk import upload

FORM = b"Email,Email of the customer\nstaff@example.com,ann@example.com\n"


def answer(operator, address, sheet=0, header_row=1, dates="", **columns):
    sent = {"header_row": header_row, "dates": dates} | columns
    response = operator.post(f"{address}columns/?sheet={sheet}", sent)
    registry.run_due()
    return response


def people_in(address):
    rows = BulkRow.objects.filter(batch=address.split("/")[-2], finding="to_revoke")
    return list(rows.order_by("number").values_list("person", flat=True))


def test_nothing_is_looked_up_until_the_question_is_answered(operator, fiskil):
    fiskil.add("ann")
    fiskil.add("staff")
    address = upload(operator, FORM).url
    registry.run_due()
    page = operator.get(address, follow=True)
    assert "Which column names the people" in text(page)
    assert "ann@example.com" in text(page)
    operator.post(f"{address}confirm/")
    assert (BulkBatch.objects.get().state, BulkRow.objects.count()) == ("asking", 0)
    answer(operator, address, column_1="email")
    assert people_in(address) == ["ann"]
    assert 'we read "Email of the customer" as Email' in text(operator.get(address))


def test_no_answer_is_suggested_for_a_column_that_we_ask_about(operator):
    content = b"Email,Delete (account),Revoke?,Name\nann@example.com,yes,NO - keep,Ann\n"
    page = operator.get(upload(operator, content).url, follow=True)
    assert re.findall(r'<option value="([^"]*)" selected', page.text)[:4] == ["email", "?", "?", ""]


def test_a_file_that_waits_for_an_answer_is_on_the_overview(operator):
    upload(operator, FORM)
    assert BulkBatch.objects.get().reference in text(operator.get("/staff/"))


def test_the_columns_of_a_preview_can_be_changed_without_the_file(operator, fiskil):
    fiskil.add("ann")
    fiskil.add("staff")
    address = upload(operator, FORM).url
    answer(operator, address, column_0="email")
    assert people_in(address) == ["staff"]
    first_reading = BulkBatch.objects.get().readings
    answer(operator, address, column_1="email")
    assert people_in(address) == ["ann"]

    stale = operator.post(f"{address}confirm/", {"readings": first_reading}, follow=True)
    assert "The columns were changed" in text(stale)
    assert not BulkBatch.objects.get().confirmed_at


def test_confirming_drops_the_file_and_ends_the_choice(operator, fiskil):
    row = fiskil.add("ann")
    fiskil.add("staff")
    address = upload(operator, FORM).url
    answer(operator, address, column_1="email")
    operator.post(f"{address}confirm/")
    assert not BulkFile.objects.exists()
    answer(operator, address, column_0="email")
    assert "cannot be changed now" in text(operator.get(address))
    assert fiskil.deleted == [row["arrangement_id"]]


def test_another_sheet_can_be_chosen(operator, fiskil):
    fiskil.add("ann")
    fiskil.add("bo")
    content = workbook(["ann@example.com"], change=lambda book: book.create_sheet("May").append(["bo"]))
    address = upload(operator, content).url
    assert "More than one sheet" in text(operator.get(address, follow=True))
    answer(operator, address, sheet=1, header_row=0, column_0="end_user_id")
    assert people_in(address) == ["bo"]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"column_0": "email", "column_1": "email"}, "2 columns are set to Email"),
        ({"column_0": "email", "column_1": "?"}, "Choose a meaning, or “Do not read”, for column B"),
        ({"column_0": "reference"}, "Choose the column that names the people"),
        ({"column_0": "email", "header_row": 99}, "valid choice"),
    ],
)
def test_an_answer_that_cannot_work_says_why(operator, columns, cause):
    response = answer(operator, upload(operator, FORM).url, **columns)
    assert response.status_code == 400
    assert cause in text(response)


def test_a_column_of_dates_that_read_both_ways_is_asked_about_when_it_is_chosen(operator, fiskil):
    address = upload(operator, b"ID,Opened\nann,03/04/2025\n").url
    registry.run_due()
    answer(operator, address, column_0="end_user_id", column_1="received_at")
    assert "Is the day or the month first?" in text(operator.get(address, follow=True))
    answer(operator, address, dates="mdy", column_0="end_user_id", column_1="received_at")
    assert "were read month first" in text(operator.get(address))


def test_the_first_rows_stay_text(operator):
    page = operator.get(upload(operator, b"<i>a,<b>c\n<script>x,\x01y\n").url, follow=True)
    assert "&lt;script&gt;x" in page.text
    assert not [markup for markup in ("<script>x", "<i>", "<b>") if markup in page.text]


@pytest.mark.slow
def test_a_long_workbook_is_not_opened_in_the_request_and_the_worker_refuses_it(operator, monkeypatch):
    def row(number):
        return b"<row>" + b"<c><v>%d</v></c>" % number * 3 + b"</row>"

    rows = b"".join(map(row, range(MAX_ROWS + 1)))
    content = rewritten(workbook(["ID"]), lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))
    with monkeypatch.context() as during_the_request:
        during_the_request.delattr(formats, "open_book")
        address = upload(operator, content).url
        assert "Reading the file" in text(operator.get(address))
    registry.run_due()
    assert "more than 50,000 rows" in text(operator.get(address))
    assert not BulkFile.objects.exists()


def test_many_rows_are_stored_by_the_worker(operator, fiskil):
    address = upload(operator, b"ann\n" * (intake.QUICK_ROWS + 1)).url
    assert not BulkRow.objects.exists()
    registry.run_due()
    assert f"{intake.QUICK_ROWS + 1:,} rows" in text(operator.get(address))


@pytest.mark.parametrize(
    ("listed", "everybody", "share", "must_be_typed"),
    [(3, 29, "10%", True), (3, 30, "10%", False), (2, 2, "100%", False)],
)
def test_a_large_share_must_be_typed_in(
    operator, fiskil, monkeypatch, listed, everybody, share, must_be_typed
):
    monkeypatch.setattr(batch_views, "MANY", 3)
    for number in range(everybody):
        copy_of(fiskil.add(f"user{number}"))
    batch = batches.previewed("\n".join(f"user{number}" for number in range(listed)))
    address = f"/staff/bulk/{batch.pk}/"
    assert f"is {share} of all {everybody} current consents" in text(operator.get(address))
    for typed, is_confirmed in (("", not must_be_typed), ("4", not must_be_typed), (" 3 ", True)):
        operator.post(f"{address}confirm/", {"count": typed})
        assert bool(BulkBatch.objects.get().confirmed_at) == is_confirmed


@pytest.mark.parametrize(
    ("consents", "of", "is_large"), [(99, 99, False), (100, 999, True), (100, 1000, False)]
)
def test_large_means_100_or_more_and_over_a_tenth(consents, of, is_large):
    assert batch_views.Share(consents, of).is_large == is_large


def test_a_finished_batch_has_a_tab_and_a_workbook_of_what_was_revoked(operator, fiskil):
    for person in ("ann", "bo", "cy", "di"):
        fiskil.add(person, active=person != "cy")
    address = upload(operator, help_desk_export()).url
    answer(operator, address, column_3="email")
    operator.post(f"{address}confirm/")
    registry.run_due()
    assert "?show=revoked" in operator.get(address).text
    tab = text(operator.get(address, {"show": "revoked"}))
    assert [person for person in ("ann", "bo", "cy", "di") if f"{person}@" in tab] == ["ann", "di"]
    rows = rows_in(operator.get(f"{address}result.xlsx").getvalue())
    assert [row["Result"] for row in rows] == [
        "Revoked",
        "Left out",
        "Already ended",
        "Revoked",
        "Left out",
    ]
