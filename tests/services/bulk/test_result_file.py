"""The result file can be corrected and uploaded again."""

import csv
import io
from datetime import date

import pytest

from consents import xlsx
from consents.services.bulk import result_file
from tests.support.batches import previewed, row_results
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
        "End user ID,Received,Result,Reference\nnobody,25/11/2025,x,=1+1\nann,never,y,@b\n",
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


@pytest.mark.slow
def test_libreoffice_keeps_the_zeros_and_runs_no_formula(tmp_path):
    first = previewed("End user ID,Reference\n00123,=1+1\n")
    saved = saved_by_libreoffice({"result": as_workbook(first)}, tmp_path)["result"]
    assert standing(previewed(saved)) == (["To revoke"], [("00123", False, "=1+1", None)])


@pytest.mark.parametrize("text", ["=1+1", "#N/A", "bell\x07", "_x0041_", "two\nlines", "007"])
def test_any_text_comes_back_from_a_workbook_as_it_went_in(text):
    file = io.BytesIO()
    xlsx.write(file, ["End user ID", "Notes"], [["ann", text]])
    assert previewed(file.getvalue()).rows.get().cells["1"] == text
