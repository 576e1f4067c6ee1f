"""What a person sees in the sheet is what counts."""

import re
from datetime import date

import pytest
import time_machine
from django.utils import timezone
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

from consents.services.bulk.files import Answers, Unanswered, read
from tests.support.spreadsheets import rewritten, rows_in, saved_by_libreoffice, workbook

THREE = (["End user ID", "Delete data"], ["ann"], ["bo"], ["cy"])


@pytest.fixture(autouse=True)
def today():
    with time_machine.travel(date(2026, 6, 15)):
        yield


def filter_out_bo(book):
    book.active.auto_filter.ref = "A1:B4"
    book.active.auto_filter.add_filter_column(0, ["ann", "cy"])
    book.active.row_dimensions[3].hidden = True


def strike_bo(book):
    book.active["A3"].font = Font(strike=True)


def strike_part_of_bo(book):
    book.active["A3"] = CellRichText(TextBlock(InlineFont(strike=True), "bo"), " (asked us to go on)")


def add_totals(book):
    book.active.append(["Total", 3])
    book.active.add_table(Table(displayName="People", ref="A1:B5", totalsRowCount=1))


def merge_a_yes(book):
    book.active["B2"] = "yes"
    book.active.merge_cells("B2:B3")


def untick_to_row_1000(book):
    for number in range(2, 1001):
        book.active.cell(number, 2, False)


def pad_with_zeros(book):
    book.active["A2"].number_format = "00000"


def format_the_ids(book):
    for number, code in enumerate(['"C"00000', "000\\-000", "00000;@", "#,##0"], 2):
        book.active.cell(number, 1, 123).number_format = code


def hide_the_deletions(book):
    book.active["B2"] = "yes"
    book.active.column_dimensions["B"].hidden = True


# Each workbook, and what comes of each of its rows.
SEEN = {
    "filtered": (workbook(*THREE, change=filter_out_bo), ["ann", "hidden in the sheet", "cy"]),
    "struck": (workbook(*THREE, change=strike_bo), ["ann", "struck through", "cy"]),
    "partly struck": (workbook(*THREE, change=strike_part_of_bo), ["ann", "struck through", "cy"]),
    "totals": (workbook(*THREE, change=add_totals), ["ann", "bo", "cy", "row of totals"]),
    "merged": (workbook(*THREE, change=merge_a_yes), ["ann, delete", "bo, delete", "cy"]),
    "unticked": (workbook(*THREE[:2], change=untick_to_row_1000), ["ann"]),
    "ticked": (workbook(THREE[0], ["ann", True], ["bo", False]), ["ann, delete", "bo"]),
    "zeros": (workbook(THREE[0], [123], ["00456"], change=pad_with_zeros), ["00123", "00456"]),
    "formats": (
        workbook(THREE[0], change=format_the_ids),
        ["its format shows", "its format shows", "00123", "123"],
    ),
    "real date": (workbook(["End user ID", "Received"], ["ann", date(2026, 3, 12)]), ["ann, 2026-03-12"]),
    "misread date": (
        workbook(["End user ID", "Received"], ["ann", "25/11/2025"], ["bo", date(2025, 3, 12)]),
        ["ann, 2025-11-25", "may have misread 3 December"],
    ),
}
FORMULAS = workbook(THREE[0], ['="an"&"n"'], ["bo", '=IF(1=1,"yes","no")'], ["cy", '=""'])
HIDDEN_COLUMN = workbook(*THREE, change=hide_the_deletions)
WRITTEN = {name: content for name, (content, _) in SEEN.items()} | {
    "formulas": FORMULAS,
    "hidden column": HIDDEN_COLUMN,
}


@pytest.fixture(scope="module")
def libreoffice(tmp_path_factory):
    return saved_by_libreoffice(WRITTEN, tmp_path_factory.mktemp("workbooks"))


@pytest.fixture(params=["as written", pytest.param("from LibreOffice", marks=pytest.mark.slow)])
def workbooks(request):
    return WRITTEN if request.param == "as written" else request.getfixturevalue("libreoffice")


def assert_read_as(content, expected, **answers):
    entries = read(content, Answers(**answers)).entries
    assert len(entries) == len(expected)
    for entry, outcome in zip(entries, expected, strict=True):
        day = entry.received_at and str(timezone.localdate(entry.received_at))
        asked = ", ".join(
            filter(None, [entry.end_user_id or entry.email, day, entry.delete_data and "delete"])
        )
        is_to_be_left_out = " " in outcome.replace(", ", "")
        assert outcome in entry.problem if is_to_be_left_out else (asked, entry.problem) == (outcome, "")


@pytest.mark.parametrize("name", SEEN)
def test_a_workbook_is_read_as_it_looks(workbooks, name):
    assert_read_as(workbooks[name], SEEN[name][1])


def test_a_hidden_column_is_not_read_without_asking(workbooks):
    with pytest.raises(Unanswered, match='"Delete data" is hidden'):
        read(workbooks["hidden column"])


def test_a_formula_with_no_result_is_neither_blank_nor_no():
    assert_read_as(FORMULAS, ["no stored result"] * 3)


def test_a_formula_that_its_program_gave_a_zero_is_not_no():
    content = rewritten(FORMULAS, lambda xml: re.sub(b"<v ?/>|<v></v>", b"<v>0</v>", xml))
    assert [row["End user ID"] for row in rows_in(content, data_only=True)] == [0, "bo", "cy"]
    assert_read_as(content, ["no stored result"] * 3)


@pytest.mark.slow
def test_a_formula_that_has_been_worked_out_is_its_result(libreoffice):
    assert_read_as(libreoffice["formulas"], ["ann", "bo, delete", "cy"])


def test_strict_open_xml_is_read():
    def make_strict(xml):
        for usual, strict in (
            (b"schemas.openxmlformats.org/spreadsheetml/2006/", b"purl.oclc.org/ooxml/spreadsheetml/"),
            (b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/"),
        ):
            xml = xml.replace(usual, strict)
        return xml

    content, expected = SEEN["struck"]
    assert_read_as(rewritten(content, make_strict, parts=(".xml", ".rels")), expected)


def test_cells_that_a_stray_comma_has_shifted_are_unreadable():
    content = b"Email,Name,Reference,Delete data\na@example.com,Smith, Ana,,yes\nb@example.com,Bo,,yes\n"
    assert_read_as(content, ["may have shifted", "b@example.com, delete"])


def test_a_shift_is_seen_although_the_last_cell_is_blank():
    content = b"Email,Name,Reference,Delete data,Notes\na@example.com,Smith, Ana,,yes,\n"
    assert_read_as(content, ["may have shifted"])


def test_a_spare_comma_at_the_end_of_every_row_is_no_shift():
    assert_read_as(b"End user ID,Name\nann,Ann,\nbo,Bo,\n", ["ann", "bo"])


def test_somebody_above_the_header_does_not_vanish():
    content = b"Returns\nann@example.com,T-1\nEmail,Reference\nbo@example.com,T-2\n"
    assert_read_as(content, ["above the header", "bo@example.com"])


@pytest.mark.parametrize("box", ["FALSE", "no", "\u2610"])
def test_unticked_boxes_in_a_text_file_are_empty_rows(box):
    assert_read_as(f"End user ID,Delete data\nann,{box}\n".encode() + f",{box}\n".encode() * 998, ["ann"])


@pytest.mark.parametrize(
    "written", ["2025/12/03 9:15:00 AM GMT+11", "2025/12/03 11:15:00 PM GMT+11", "2 Dec 2025 9:00 GMT-05:00"]
)
def test_an_offset_from_gmt_has_its_everyday_sign(written):
    assert_read_as(f"End user ID,Received\nann,{written}\n".encode(), ["ann, 2025-12-03"])


@pytest.mark.parametrize(
    ("telling", "expected"), [("25/11/2025", "bo, 2025-12-03"), ("11/25/2025", "bo, 2025-03-12")]
)
def test_the_column_shows_which_way_round_its_dates_are(telling, expected):
    content = f"End user ID,Received\nann,{telling}\nbo,03/12/2025\n".encode()
    assert_read_as(content, ["ann, 2025-11-25", expected])


def test_a_date_that_does_not_fit_the_order_that_was_chosen_is_left_out():
    content = b"End user ID,Received\nann,25/11/2025\nbo,03/12/2025\n"
    assert_read_as(content, ["cannot be read month first", "bo, 2025-03-12"], dates="mdy")
