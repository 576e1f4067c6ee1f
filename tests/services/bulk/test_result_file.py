"""The result file can be corrected and uploaded again."""

import csv
import io
from datetime import date, timedelta

import pytest
from django.utils import timezone

from consents import xlsx
from consents.models import BulkTurn, Consent, Revocation
from consents.services.bulk import batches, result_file, results
from consents.services.bulk.files import BadFile, Unanswered, result_layout
from tests.support.acts import actions, copy_of
from tests.support.batches import OPERATOR, advance, confirmed, finished, previewed, row_results
from tests.support.cast import OWNER
from tests.support.spreadsheets import rows_in, saved_by_libreoffice, workbook

pytestmark = pytest.mark.usefixtures("people")


@pytest.fixture
def people(installed, fiskil):
    for person in ("ann", "bo", "123", "00123", "+61400"):
        fiskil.add(person)


def as_csv(batch):
    return "".join(result_file.as_csv(batch)).encode()


def as_workbook(batch):
    file = io.BytesIO()
    xlsx.write(file, result_file.headings(batch), result_file.rows(batch))
    return file.getvalue()


def edited(batch, change):
    """Its result, with each row passed through `change`."""
    rows = [change(row) for row in rows_in(as_workbook(batch))]
    return workbook(list(rows[0]), *(list(row.values()) for row in rows))


def hide_row_3(book):
    book.active.row_dimensions[3].hidden = True


def show_a_prefix(book):
    book.active["A2"].number_format = '"C"00000'


def standing(batch):
    rows = batch.rows.order_by("number")
    return row_results(batch), list(rows.values_list("person", "delete_data", "reference", "received_at"))


FIRST_FILES = {
    "a single column": (
        "ann\nbo@example.com\nnobody\n+61400",
        ["To revoke", "To revoke", "Unknown", "To revoke"],
    ),
    "a number that may have lost zeros": (
        workbook(["End user ID"], [123], ["00123"]),
        ["Ambiguous", "To revoke"],
    ),
    "an unclear deletion": ("End user ID,Delete data\nann,yes please\nbo,Y\n", ["Unreadable", "To revoke"]),
    "a hidden row": (
        workbook(["End user ID"], ["ann"], ["bo"], change=hide_row_3),
        ["To revoke", "Left out"],
    ),
    "shifted cells": ("End user ID,Name,Delete data\nann,Lee, Ann,yes\n", ["Unreadable"]),
    "an id made a date": (workbook(["End user ID"], [date(2026, 3, 1)]), ["Unreadable"]),
    "a formatted number": (workbook(["End user ID"], [123], change=show_a_prefix), ["Unreadable"]),
    "a formula": (workbook(["End user ID", "Delete data"], ["ann", "=C2"]), ["Unreadable"]),
    "dates and odd columns": (
        "End user ID,Received,Batch,Reference\nnobody,25/11/2025,w,=1+1\nann,never,z,@b\n",
        ["Unknown", "Unreadable"],
    ),
}


@pytest.mark.parametrize("saved", [as_csv, as_workbook])
@pytest.mark.parametrize("name", FIRST_FILES)
def test_fed_back_in_every_row_fares_as_before(name, saved):
    content, expected = FIRST_FILES[name]
    first = previewed(content)
    assert row_results(first) == expected
    second = previewed(saved(first))
    assert standing(second) == standing(first)
    assert standing(previewed(saved(second))) == standing(first)


def test_every_cell_is_as_it_was_typed():
    batch = previewed("Name,End user ID,Date received,Delete data\nAnn Lee,00123,25/11/2025,yes please\n")
    typed = {
        "Name": "Ann Lee",
        "End user ID": "00123",
        "Date received": "25/11/2025",
        "Delete data": "yes please",
    }
    [from_csv] = csv.DictReader(io.StringIO(as_csv(batch).decode("utf-8-sig")))
    [from_workbook] = rows_in(as_workbook(batch))
    assert from_csv.items() >= typed.items()
    assert from_workbook.items() >= typed.items()


def test_a_row_that_has_been_corrected_goes_ahead():
    first = previewed("End user ID,Delete data\nann,yes please\n")
    corrected = previewed(as_csv(first).replace(b'"yes please"', b"yes", 1))
    assert standing(corrected) == (["To revoke"], [("ann", True, "", None)])


def test_a_row_that_was_set_aside_goes_ahead_once_its_doubt_is_cleared():
    rows = rows_in(as_workbook(previewed(FIRST_FILES["a hidden row"][0])))
    cleared = [list((row | {"Doubt": None}).values()) for row in rows]
    assert row_results(previewed(workbook(list(rows[0]), *cleared))) == ["To revoke"] * 2


DEALT_WITH = "Already dealt with"


def as_from_version_0_2(batch):
    BulkTurn.objects.all().delete()
    return edited(
        batch,
        lambda row: {name: row[name] for name in row if name != "First listed"} | {"Date received": None},
    )


def with_no_results(batch):
    return edited(batch, lambda row: row | {"Result": None, "Consents": None})


@pytest.mark.parametrize("saved", [as_csv, as_workbook, as_from_version_0_2, with_no_results])
def test_nobody_who_has_agreed_anew_is_revoked_again(fiskil, saved):
    revoked, ended = fiskil.add("cy"), fiskil.add("di", active=False)
    fiskil.end_users["ed"] = {"id": "ed", "email": "ed@example.com", "name": ""}
    first = finished("End user ID\ncy\ncy\ndi\ned\n")
    assert row_results(first) == ["Revoked", "Repeat", "Already ended", "No consents"]
    result = saved(first)
    batches.delete(first)
    fiskil.renew(revoked)
    fiskil.renew(ended)
    fiskil.add("ed", age_days=0)
    second = finished(result)
    assert row_results(second) == row_results(finished(as_csv(second))) == [DEALT_WITH] * 4
    assert fiskil.deleted == [revoked["arrangement_id"]]


@pytest.mark.parametrize("saved", [as_csv, as_from_version_0_2])
def test_a_request_to_delete_that_was_cancelled_is_not_made_again(fiskil, owner, saved):
    fiskil.renew(row := fiskil.add(OWNER))
    first = finished(f"ID,Delete data\n{OWNER},yes\n", received_at=timezone.now() - timedelta(days=6))
    assert row_results(first) == [results.AGREED_SINCE]
    assert copy_of(row).deletion_elected_at
    owner.post(f"/consents/{copy_of(row).pk}/delete-data/cancel/")
    finished(saved(first))
    assert (copy_of(row).deletion_elected_at, fiskil.deleted) == (None, [])


@pytest.mark.parametrize(("saved", "result"), [(as_csv, "Agreed since"), (as_from_version_0_2, DEALT_WITH)])
def test_somebody_whom_a_preview_spared_is_spared_again(fiskil, saved, result):
    fiskil.add("cy", age_days=2)
    first = previewed("cy", received_at=timezone.now() - timedelta(days=6))
    assert row_results(previewed(saved(first))) == [result]


def test_a_corrected_row_acts_once_however_often_it_is_uploaded(fiskil):
    row = fiskil.add("cy")
    corrected = as_csv(finished("End user ID\nyc\n")).replace(b'"yc"', b"cy")
    one, other = previewed(as_csv(previewed(corrected))), previewed(corrected)
    for batch in (one, other):
        batches.confirm(batch, OPERATOR)
        advance(batch)
    assert (row_results(one), actions("revocation.re")) == (["Revoked"], ["revocation.requested"])
    fiskil.renew(row)
    assert row_results(finished(corrected)) == [DEALT_WITH]


def test_a_preview_that_was_downloaded_and_then_confirmed_does_not_act_again():
    download = as_workbook(batch := previewed("ann"))
    batches.confirm(batch, OPERATOR)
    advance(batch)
    assert row_results(previewed(download)) == [DEALT_WITH]


def test_a_row_that_has_only_been_previewed_still_gets_its_turn(fiskil):
    ended = fiskil.add("cy", active=False)
    corrected = as_csv(finished("End user ID,Delete data\nann,\nyc,yes\n")).replace(b'"yc"', b"cy")
    assert row_results(finished(as_csv(previewed(corrected)))) == [DEALT_WITH, "Already ended"]
    assert copy_of(ended).deletion_elected_at


def test_a_stopped_batch_is_taken_up_where_it_stopped_even_within_a_row(fiskil):
    fiskil.add("cy")
    fiskil.add("cy")
    fiskil.switches.faults, fiskil.switches.retry_after = {"revoke": "429"}, "120"
    advance(first := confirmed("cy"))
    batches.stop(first, OPERATOR)
    assert row_results(first) == [results.NOT_DONE]
    fiskil.switches.faults = {}
    finished(as_csv(first))
    assert actions("revocation.re") == ["revocation.requested"] * 2


@pytest.mark.parametrize("saved", [as_csv, as_workbook])
@pytest.mark.parametrize("hour", [0, 15])
def test_a_corrected_row_keeps_the_date_and_reference_from_the_form(saved, hour):
    received = (timezone.localtime() - timedelta(days=6)).replace(
        hour=hour, minute=0, second=0, microsecond=0
    )
    first = finished("End user ID\nanne\n", reference="INC-7", received_at=received)
    finished(edited(previewed(saved(first)), lambda row: row | {"End user ID": "ann"}))
    assert list(Revocation.objects.values_list("staff_reference", "received_at")) == [("INC-7", received)]


def test_the_time_of_the_upload_is_carried_only_once_the_batch_is_confirmed():
    assert previewed(as_csv(previewed("nobody"))).rows.get().received_at is None
    first = finished("nobody")
    assert previewed(as_csv(first)).rows.get().received_at == first.received_at.replace(microsecond=0)


@pytest.mark.parametrize("lost", ["Row", *result_layout.OUTCOME])
def test_a_result_that_has_lost_a_column_revokes_nobody_whom_it_left_out(lost):
    first = finished(FIRST_FILES["a hidden row"][0])
    content = edited(first, lambda row: {name.lower(): row[name] for name in row if name != lost})
    if lost in ("Row", "Result", "Batch", "Doubt"):
        with pytest.raises(BadFile, match=f'without its column "{lost}"'):
            previewed(content)
    else:
        assert row_results(previewed(content)) == [DEALT_WITH, "Left out"]


@pytest.mark.parametrize(
    ("typed", "saved"), [("00123", "123"), ("0123", "123"), ("1.23e2", "123"), ("123.0", "123")]
)
def test_an_id_that_a_spreadsheet_has_changed_is_not_taken_for_another_customer(typed, saved):
    result = as_csv(previewed(f"End user ID\n{typed}\n")).replace(f'"{typed}"'.encode(), saved.encode())
    second = previewed(result)
    assert row_results(second) == ["Unreadable"]
    assert f"The ID was {typed}, and a spreadsheet may have changed it" in second.rows.get().explanation
    assert not Consent.objects.filter(end_user="123").exists()


def test_a_column_that_was_added_to_hold_somebody_back_is_asked_about():
    with pytest.raises(Unanswered, match="not to be revoked"):
        previewed(edited(previewed("ann"), lambda row: row | {"Go ahead": "No"}))


@pytest.mark.slow
@pytest.mark.before_release
def test_libreoffice_keeps_the_zeros_and_runs_no_formula(tmp_path):
    first = previewed("End user ID,Reference\n00123,=1+1\n")
    saved = saved_by_libreoffice({"result": as_workbook(first)}, tmp_path)["result"]
    assert standing(previewed(saved)) == (["To revoke"], [("00123", False, "=1+1", None)])


@pytest.mark.parametrize("text", ["=1+1", "#N/A", "bell\x07", "_x0041_", "two\nlines", "007"])
def test_any_text_comes_back_from_a_workbook_as_it_went_in(text):
    file = io.BytesIO()
    xlsx.write(file, ["End user ID", "Notes"], [["ann", text]])
    assert previewed(file.getvalue()).rows.get().cells["1"] == text
