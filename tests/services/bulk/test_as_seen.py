"""What a person sees in the sheet is what counts."""

import re
from datetime import date

import pytest
import time_machine
from django.utils import timezone
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

from consents.services.bulk.files import Answers, BadFile, Unanswered, read
from tests.support.spreadsheets import repacked, rewritten, rows_in, saved_by_libreoffice, workbook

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


def strike_and_merge_bo(book):
    strike_bo(book)
    book.active["B4"] = "yes"
    book.active.merge_cells("A3:A4")


def disguise_cells(book):
    for cell, value, code in (("B2", "yes", ";;;"), ("B3", 1, '"No";;"Yes"'), ("A4", "cy", '"old-"@')):
        book.active[cell], book.active[cell].number_format = value, code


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
    "struck and merged": (workbook(*THREE, change=strike_and_merge_bo), ["ann", *["struck through"] * 2]),
    "disguised": (workbook(*THREE, change=disguise_cells), ["format hides", "format shows", "format hides"]),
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


FROM_LIBREOFFICE = pytest.param("from LibreOffice", marks=[pytest.mark.slow, pytest.mark.before_release])


@pytest.fixture(params=["as written", FROM_LIBREOFFICE])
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


def with_cell_b2(cell, *rows):
    content = workbook(THREE[0], ["ann", "B2"], *rows)
    content = rewritten(content, lambda xml: re.sub(b"<calcPr[^>]*>", b"", xml), parts="workbook.xml")
    return rewritten(content, lambda xml: re.sub(b'<c r="B2".*?</c>', cell, xml))


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (b'<c r="B2" t="str"><f>C2</f></c>', ["no stored result", "bo"]),
        (b'<c r="B2" t="str"><f t="array" ref="B2:B3">C2:C3</f></c>', ["no stored result"] * 2),
        (b'<c r="B2" t="str"><f>C2</f><v></v></c>', ["ann", "bo"]),
    ],
)
def test_a_formula_for_text_is_blank_only_if_it_was_worked_out_to_be(cell, expected):
    assert_read_as(with_cell_b2(cell, ["bo"]), expected)


def test_a_row_whose_only_cell_is_such_a_formula_does_not_vanish():
    row = b'<row r="3"><c r="A3" t="str"><f>C3</f></c></row></sheetData>'
    content = rewritten(workbook(*THREE[:2]), lambda xml: xml.replace(b"</sheetData>", row))
    assert_read_as(content, ["ann", "no stored result"])


@pytest.mark.parametrize("merged", [b"B2:B3", b"A3:B3"])
def test_what_a_merged_cell_covers_is_not_read(merged):
    merge = b'</sheetData><mergeCells><mergeCell ref="%s"/></mergeCells>' % merged
    content = workbook(THREE[0], ["ann"], ["bo", "yes"])
    assert_read_as(rewritten(content, lambda xml: xml.replace(b"</sheetData>", merge)), ["ann", "bo"])


def test_a_column_with_no_width_is_hidden():
    content = rewritten(
        HIDDEN_COLUMN, lambda xml: re.sub(b"<col [^>]*>", b'<col min="2" max="2" width="0"/>', xml)
    )
    with pytest.raises(Unanswered, match='"Delete data" is hidden'):
        read(content)


def test_a_conditional_format_that_strikes_rows_through_is_refused():
    def with_rule(font):
        rule = FormulaRule(formula=['$A2="bo"'], font=font)
        return workbook(*THREE, change=lambda book: book.active.conditional_formatting.add("A2:B4", rule))

    assert_read_as(with_rule(Font(bold=True)), ["ann", "bo", "cy"])
    with pytest.raises(BadFile, match=r"conditional format .* strikes text through"):
        read(with_rule(Font(strike=True)))


def with_control(kind, xml):
    listing = f'<Relationships><Relationship Id="r1" Type="x/{kind}" Target="../box.xml"/></Relationships>'
    return repacked(
        workbook(*THREE), added={"xl/worksheets/_rels/sheet1.xml.rels": listing, "xl/box.xml": xml}
    )


@pytest.mark.parametrize(
    ("kind", "xml"),
    [
        ("ctrlProp", '<formControlPr objectType="CheckBox" checked="Checked"/>'),
        ("ctrlProp", '<formControlPr objectType="Drop" sel="2"/>'),
        ("vmlDrawing", '<x:ClientData ObjectType="Checkbox"><x:Checked>1</x:Checked></x:ClientData>'),
        ("control", "<ax:ocx/>"),
    ],
)
def test_a_form_control_that_is_set_is_refused(kind, xml):
    with pytest.raises(BadFile, match="has a form control, such as a ticked box"):
        read(with_control(kind, xml))


@pytest.mark.parametrize(
    ("kind", "xml"),
    [
        ("ctrlProp", '<formControlPr objectType="CheckBox"/>'),
        ("vmlDrawing", '<x:ClientData ObjectType="Note"/>'),
    ],
)
def test_an_unticked_box_or_a_comment_changes_nothing(kind, xml):
    assert_read_as(with_control(kind, xml), ["ann", "bo", "cy"])


@pytest.mark.parametrize(
    ("rename", "old", "new"),
    [
        (lambda name: name.replace("/", "\\"), b"", b""),
        (lambda name: f"/{name}", b"", b""),
        (str.upper, b"", b""),
        (lambda name: name.replace("xl/", "my book/"), b"xl/", b"my%20book/"),
        (lambda name: name, b"/xl/worksheets/", b"worksheets\\"),
    ],
    ids=["backslashes", "from the root", "capitals", "another folder", "backslashes in links"],
)
def test_a_workbook_whose_parts_are_not_where_excel_puts_them(rename, old, new):
    content, expected = SEEN["struck"]
    content = rewritten(content, lambda xml: xml.replace(old, new), parts=".rels")
    assert_read_as(repacked(content, rename), expected)


@pytest.mark.parametrize("lost", ["xl/styles.xml", "xl/_rels/workbook.xml.rels"])
def test_a_workbook_that_has_lost_a_part_must_be_saved_again(lost):
    with pytest.raises(BadFile, match="save it again"):
        read(repacked(SEEN["struck"][0], lambda name: name != lost and name))


@pytest.mark.parametrize(
    "content",
    [
        "Email\nann@example.com\n\nDo not revoke:\nbo@example.com\n",
        "ann@example.com\n\nDo not revoke:\n\nbo@example.com\n",
        "Email\nann@example.com\nWaiting for legal:\nbo@example.com\n",
        "Email\nann@example.com\n\nPending\nbo@example.com\n",
        "End user ID\nann\nKEEP\nbo\n",
        "Name,End user ID\nAnn,ann\n\nChanged their minds,\nName,End user ID\nBo,bo\n",
        "End user ID,Delete data\nann,no\n,no\nChanged their minds,no\nbo,no\n",
    ],
)
def test_people_under_a_note_are_left_out(content):
    first, *_, last = read(content.encode()).entries
    assert (first.problem, last.is_set_aside) == ("", True)
    assert "under a note" in last.problem


@pytest.mark.parametrize("below", ["Email\nbo@example.com", "bo@example.com"])
@pytest.mark.parametrize(("title", "is_left_out"), [("Do not revoke", True), ("Closed accounts:", False)])
def test_a_title_leaves_people_out_only_if_it_says_to(title, is_left_out, below):
    assert read(f"{title}\n\n{below}\n".encode()).entries[-1].is_set_aside == is_left_out


@pytest.mark.slow
@pytest.mark.before_release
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
    assert_read_as(content, ["may have shifted"], ignored=("Notes",))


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
