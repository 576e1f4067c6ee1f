import io
import re
import zipfile
from contextlib import suppress
from datetime import date, datetime

import pytest
import time_machine
from django.utils import timezone
from hypothesis import given, settings, strategies

from consents.services.bulk.files import MAX_BYTES, MAX_ROWS, Answers, BadFile, read
from tests.support.spreadsheets import rewritten, workbook

PEOPLE = ["zo\u00eb@example.com", "sean.o\u2019brien@example.com"]
LIST = f"Email,Reference\n{PEOPLE[0]},Caf\u00e9 return\n{PEOPLE[1]},T-2\n"


@pytest.fixture(autouse=True)
def today():
    with time_machine.travel(date(2026, 6, 15)):
        yield


def entries(content):
    return read(content.encode() if isinstance(content, str) else content).entries


def names(content):
    return [
        each.end_user_id or each.email or each.arrangement_id or each.identifier for each in entries(content)
    ]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
def test_every_encoding_gives_the_same_people(encoding):
    assert names(LIST.encode(encoding)) == PEOPLE


def test_a_row_added_in_another_encoding_does_not_garble_the_rest():
    assert names(LIST.encode() + b"ren\xe9@example.com,\n") == [*PEOPLE, "ren\u00e9@example.com"]


def test_an_inferred_encoding_is_pointed_out():
    assert "cp1252" in read(LIST.encode("cp1252")).remarks[1]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", "])
def test_every_separator_and_line_end_gives_the_same_rows(separator, line_end):
    found = entries(LIST.replace(",", separator).replace("\n", line_end))
    assert [(each.number, each.email) for each in found] == [(2, PEOPLE[0]), (3, PEOPLE[1])]


@pytest.mark.parametrize(
    "content",
    [
        "Closed accounts, March\n\nEnd user ID\n007\nann\n",
        "Customers;;\n;;\n;End-User Id;Name\n; 007 ;Bond, J\n;;\n;ann;Ann\n",
        "Emails\nend_user_id,email\n007,\nann,\n",
        "sep=;\r\nName;ENDUSERID\r\nJ;007\r\nA;ann\r\n",
        "Customer ID,Fiskil end user ID (required)\n1,007\n2,ann\n",
        "End user ID\n007\nEnd user ID\nann\n",
        "End user ID;;\n007;;\nann;;\n",
        "End user ID,Reference\n007,T-1\nEnd user ID\nann\n",
        "Customer ID,Asked by\n007,Email\nann,Mail\n",
        'End user ID,Notes\n007,"two\nlines"\nann,\n',
        'id\n"=""007"""\nann\n',
        "007\nann",
        ",007,\n,,\n,ann,\n",
        '"007"\n\u00a0\n"ann"\n',
        workbook(
            ["Closed accounts"], [], [None, "Name", " end user id "], [None, "J", "007"], [], [0, 0, "ann"]
        ),
        workbook([None, "007"], [None, "ann"]),
    ],
)
def test_what_people_do_to_a_list_changes_nothing(content):
    assert names(content) == ["007", "ann"]


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        ("Email\na@example.com\n\nEmail,Reference\nb@example.com,T-1\n", {2: True, 5: False}),
        ("End user ID,Reference\nann,T-1\nEnd user ID,Arrangement ID\nbob,a-1\n", {2: False, 4: True}),
        ("End user ID\nann\nEmail\nb@example.com\nEnd user ID\ncy\n", {2: False, 4: True, 6: False}),
    ],
)
def test_rows_under_a_different_header_are_left_out_and_say_so(content, left_out):
    assert {each.number: "under a different header" in each.problem for each in entries(content)} == left_out


def test_a_single_column_is_not_split_at_a_comma_in_an_id():
    assert names("End user ID\n1,2\n3,4\n") == ["1,2", "3,4"]


def test_rows_are_numbered_as_the_spreadsheet_shows_them():
    assert [each.number for each in entries(workbook(["Title"], [], ["ID"], ["a"], [], ["b"]))] == [4, 6]


def test_what_was_skipped_is_pointed_out():
    assert read(b"Returns\nName,Email\nAnn,ann@example.com\n").remarks == [
        'From the file, we read "Email" as Email.',
        "The header is in row 2. What is above it was skipped.",
        'These columns were ignored: "Name".',
    ]


def test_the_list_is_found_behind_a_sheet_of_notes_and_a_hidden_one():
    def add_sheets(book):
        book.create_sheet("Notes", 0).append(["Read me first"])
        book.create_sheet("Old").append(["End user ID"])
        book["Old"].sheet_state = "hidden"

    assert names(workbook(["End user ID"], ["ann"], change=add_sheets)) == ["ann"]


def test_a_sheet_that_understates_its_size_is_read_whole():
    content = rewritten(workbook(["ID"], ["a"], ["b"]), lambda xml: xml.replace(b"A1:A3", b"A1:A2"))
    assert names(content) == ["a", "b"]


def test_a_number_shown_with_zeros_in_front_keeps_them():
    def pad(book):
        book.active["A2"].number_format = "00000"

    assert names(workbook(["ID"], [123], [456.0], [123456789012], change=pad)) == [
        "00123",
        "456",
        "123456789012",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("ID\n1.23E+11\n", "Excel has turned the ID into the number 1.23E+11"),
        ("ID;Ref\n1,23457E+11;\n", "Excel has turned the ID into the number 1,23457E+11"),
        (workbook(["ID"], [1.23e11]), "Excel has turned the ID into the number 1.23E+11"),
        (workbook(["ID"], [1234567890123456789]), "digits may be lost"),
        (workbook(["ID"], [12.5]), "digits may be lost"),
        (workbook(["ID"], [date(2026, 3, 1)]), "turned the ID into the date 1 March 2026"),
        ("ID\n#N/A\n", "error #N/A"),
        ('Email\n"a@example.com; b@example.com"\n', "more than one email"),
        ("Email,Name\n,Ann\n", "no end user ID, email or arrangement ID"),
        ("ID\n" + "x" * 321, "longer than 320"),
        ("ID,Reference\na," + "x" * 201, "longer than 200"),
        ("ID,Received\na,March 2026\n", "not a whole date"),
        ("ID,Received\na,31/02/2026\n", "not a whole date"),
        ("ID,Received\na,2026-03-01 10:00 +30:00\n", "not a whole date"),
        ("ID,Received\na,1 March 2026 10:00 GMT+99\n", "not a whole date"),
        ("ID,Received\na,44600\n", "a day count that reads two ways"),
        ("ID,Received\na,2026-06-17\n", "in the future"),
        ("ID,Received\na,0001-01-01\n", "over six years ago"),
        ("ID,Delete data\na,maybe\n", 'yes, no or blank, not "maybe"'),
    ],
)
def test_a_cell_that_cannot_be_trusted_is_that_rows_problem(content, cause):
    [entry] = entries(content)
    assert cause in entry.problem


@pytest.mark.parametrize("row", ["ann,March 2026,yes", "1.23E+11,2026-03-25,yes"])
def test_a_row_that_is_left_out_keeps_its_election_for_the_result(row):
    [entry] = entries(f"ID,Date received,Delete data\n{row}\n")
    assert entry.delete_data


def test_a_row_that_is_left_out_keeps_its_date_for_the_result():
    [entry] = entries("ID,Date received\n1.23E+11,2026-03-25\n")
    assert entry.received_at is not None


def test_an_id_that_only_resembles_a_number_is_an_id():
    assert [each.problem for each in entries("ID\n1e10\n123000000000\n")] == ["", ""]


@pytest.mark.parametrize(
    "written",
    [
        "2026-03-25",
        "2026/03/25",
        "20260325",
        46106,
        "25/03/2026",
        "3/25/2026",
        "25.3.26",
        "25 March 2026",
        "25-Mar-26",
        "Wednesday, March 25, 2026",
        "25/03/2026 2:30 pm",
        "25 Mar 2026 09:00 AEDT",
        "2026-03-24T23:00:00Z",
        datetime.fromisoformat("2026-03-25T09:00"),
    ],
)
def test_a_date_that_reads_only_one_way_is_read(written):
    [entry] = entries(workbook(["ID", "Date received"], ["a", written]))
    assert timezone.localdate(entry.received_at) == date(2026, 3, 25)


@pytest.mark.parametrize(
    ("written", "meant"), [("Yes", True), (" y", True), (True, True), (1, True), ("NO", False), (None, False)]
)
def test_the_deletion_election(written, meant):
    [entry] = entries(workbook(["ID", "Delete data?"], ["a", written]))
    assert (entry.delete_data, entry.problem) == (meant, "")


def zip_of(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, "")
    return file.getvalue()


ONE_ROW = workbook(["ID"], ["a"])
REFUSED = {
    "is empty": b" \n,,\n",
    "lists nobody": b"Email\n",
    "Row 2 has a quotation mark": b'ID,Notes\nann,"oops\nbob,\ncy,\n',
    "Row 3 has a quotation mark": b'ID,Notes\nann,\nbob,"oops\ncy,"fine"\n',
    "binary workbook (.xlsb)": zip_of("xl/workbook.bin"),
    "web page (HTML)": b"<html xmlns:o='urn:x'>\n<table><tr><td>Email</td></tr><tr><td>a@example.com",
    "web page (HTML), whatever": "\r\n<TABLE><TR><TD>ann".encode("utf-16"),
    "XML file": b'<?xml version="1.0"?>\n<Workbook/>',
    "a PDF": b"%PDF-1.7",
    "more than 50 sheets": workbook(
        ["ID"], ["a"], change=lambda book: [book.create_sheet() for _ in range(50)]
    ),
    "2,000,000 filled cells": b"ID" + b",n" * 499 + b"\n" + (b"a," * 499 + b"a\n") * 4000,
    "old .xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "In Numbers": zip_of("Index/Document.iwa"),
    "neither text nor": bytes(range(256)) * 8,
    "is damaged": ONE_ROW[:-100],
    "damaged. Open": rewritten(ONE_ROW, lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml),
    "workbook is damaged": rewritten(
        ONE_ROW, lambda xml: xml.replace(b'<row r="2"', b'<row r="99999999999"')
    ),
    "unpacks to 20 MB": rewritten(ONE_ROW, lambda xml: xml + b" " * 20 * 2**20),
    "over the limit of 10 MB": b"a" * (MAX_BYTES + 1),
    "more than 50,000 rows": b"ID\n" + b"a\n" * (MAX_ROWS + 1),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(cause):
    with pytest.raises(BadFile, match=re.escape(cause)):
        read(REFUSED[cause])


@pytest.mark.slow
def test_the_longest_file_allowed_is_read_and_empty_rows_do_not_count():
    assert len(entries(b"ID\n" + b"a\n\n" * MAX_ROWS)) == MAX_ROWS


@settings(max_examples=150, deadline=None)
@given(
    strategies.text("0123456789/-:. TZ+apmMarE\u00b2\u0663", max_size=24),
    strategies.sampled_from(["dmy", "mdy"]),
)
def test_any_date_cell_is_a_date_or_a_problem(text, order):
    [entry] = read(f"ID,Date received\na,{text}\n".encode(), Answers(dates=order)).entries
    assert entry.received_at or entry.problem or not text.strip()


@settings(max_examples=100, deadline=None)
@given(strategies.binary(max_size=40))
def test_stray_bytes_in_a_later_row_never_change_an_earlier_one(noise):
    with suppress(BadFile):
        assert names(b"End user ID,Notes\nann,\nbob," + noise.replace(b"\0", b""))[0] == "ann"


def test_the_spreadsheet_library_is_not_loaded_until_a_workbook_arrives(product):
    program = "import sys, consentdash.urls; print('openpyxl' in sys.modules)"
    assert product.run("shell", "--no-imports", "--command", program).stdout == "False\n"
