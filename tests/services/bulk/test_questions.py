"""A file that leaves a choice is asked about, and one that leaves none is not."""

import re
from datetime import date

import pytest
import time_machine
from django.utils import timezone

from consents.services.bulk import intake
from consents.services.bulk.files import Answers, BadFile, Unanswered, read
from consents.services.bulk.files.header import Column
from tests.support.acts import copy_of
from tests.support.spreadsheets import help_desk_export, workbook

WHO = "Which column names the people"
FORM = b"ID,Email,Name,Email of the customer\n1,staff@example.com,Sam,ann@example.com\n"


@pytest.fixture(autouse=True)
def today():
    with time_machine.travel(date(2026, 6, 15)):
        yield


def with_sheet(name, *rows):
    def add(book):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)

    return add


EVERYBODY = with_sheet("All customers", ["Email"], ["ann@example.com"], ["bo@example.com"])
TWO_SHEETS = workbook(["ann@example.com"], change=EVERYBODY)


def questions(content, **answers):
    with pytest.raises(Unanswered) as asked:
        read(content, Answers(**answers))
    return asked.value.questions


def people(content, **answers):
    return [each.email or each.identifier for each in read(content, Answers(**answers)).entries]


@pytest.mark.parametrize(
    "rows",
    [[["Closed accounts"], ["Week 51"], ["ann@example.com"]], [["Account", "Name"], ["zz1", "Ann Lee"]]],
)
def test_any_sheet_that_could_name_somebody_is_asked_about(rows):
    [question] = questions(workbook(*rows, change=EVERYBODY))
    assert question.flag == "--sheet NAME"


@pytest.mark.parametrize("first", [["ann@example.com"], ["00123"]])
def test_a_bare_list_beside_a_sheet_of_all_customers(first):
    content = workbook(first, change=EVERYBODY)
    [question] = questions(content)
    assert '"Sheet", "All customers"' in question.text
    assert question.flag == "--sheet NAME"
    assert people(content, sheet=" SHEET") == first


@pytest.mark.parametrize(
    ("content", "heading"),
    [
        (FORM, "Email of the customer"),
        (b"Ticket,Email,Requester\n7,staff@example.com,Ann Lee <ann@example.com>\n", "Requester"),
        (b"Case Owner Email,Contact Email\nstaff@example.com,ann@example.com\n", "Contact Email"),
        (b"Timestamp,Email Address,Whose?\nMonday,staff@example.com,ann@example.com\n", "Whose?"),
        (b"Email,For\nstaff@example.com,Ann Lee (ann@example.com)\n", "For"),
        (b"Email,E-mail\nstaff@example.com,ann@example.com\n", "E-mail"),
        (b"staff@example.com,ann@example.com\n", "b"),
    ],
)
def test_a_second_column_of_emails(content, heading):
    [question] = questions(content)
    assert "--column" in question.flag
    [person] = people(content, columns={Column.EMAIL: heading})
    assert "ann@example.com" in person


@pytest.mark.parametrize("theirs", [["ann@example.com", "n/a", "unknown"], ["=B1"]])
def test_a_column_that_is_headed_as_emails_and_has_few(theirs):
    [question] = questions(
        workbook(["Email", "Their email"], *(["staff@example.com", each] for each in theirs))
    )
    assert WHO in question.text


def test_the_column_that_was_not_chosen_is_not_read():
    content = b"Email,Customer ID,Arrangement ID\nstaff@example.com,ann,a-1\nstaff@example.com,,\n"
    expected = {Column.END_USER_ID: 1, Column.ARRANGEMENT_ID: 2}
    assert read(content, Answers(columns={Column.END_USER_ID: "Customer ID"})).columns == expected


@pytest.mark.parametrize("headings", ["Email,Customer ID", "Contact address,End user ID", "Email,Account"])
def test_a_second_column_that_names_people_is_asked_about_even_if_they_agree(installed, fiskil, headings):
    copy_of(fiskil.add("ann"))
    content = f"{headings}\nann@example.com,ann\nbo@example.com,bo\ncy@example.com,cy\n".encode()
    with pytest.raises(Unanswered, match=WHO):
        read(content, look_up=intake.look_up)


def test_a_list_with_no_header_that_strays_into_a_second_column():
    [question] = questions(b"ann@example.com,\n,bo@example.com\n")
    assert "column A or column B" in question.text


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (b"ann,Lee\nbo,Ng\n", Column.IDENTIFIER),
        (b"ann@example.com,Letter\nbo@example.com,Mail\n", Column.EMAIL),
    ],
)
def test_a_row_of_data_is_not_taken_for_the_header(content, column):
    assert len(people(content, columns={column: "A"})) == 2


def test_an_unread_column_of_ids_that_we_know(installed, fiskil):
    copy_of(fiskil.add("u-77"))
    content = b"Email,Account\nstaff@example.com,u-77\n"
    with pytest.raises(Unanswered, match=f'{WHO}.*"Email" or "Account"'):
        read(content, look_up=intake.look_up)
    assert read(content.replace(b"u-77", b"savings"), look_up=intake.look_up).entries


@pytest.mark.parametrize(
    "heading", ["Delete data Y/N", "Deletion flag", "Erase data", "Right to be forgotten", ""]
)
def test_a_column_that_could_be_a_request_to_delete(heading):
    content = f"Email,{heading}\nann@example.com,Y\nbo@example.com,N\n".encode()
    [question] = questions(content)
    assert "request to delete" in question.text

    def deletions(answer):
        return [
            each.delete_data for each in read(content, Answers(columns={Column.DELETE_DATA: answer})).entries
        ]

    assert deletions(heading or "B") == [True, False]
    assert deletions("") == [False, False]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Notes", "Please erase everything"),
        ("Notes", "Delete my data and confirm to ann@example.com"),
        ("Request type", "Remove my data"),
        ("Request type", "account_deletion"),
        ("Del data?", "Y"),
        ("", "yes please"),
        ("Deletion flag", "N"),
        ("Keep data?", "No"),
        ("May we retain your data?", "Yes"),
        ("Do not delete", "Yes"),
    ],
)
def test_a_request_to_delete_in_other_words(heading, cell):
    [question] = questions(workbook(["Email", heading], ["ann@example.com", cell]))
    assert "be a request to delete" in question.text


@pytest.mark.parametrize(
    ("heading", "cell", "column"),
    [
        ("Delete (account)", "yes", Column.DELETE_DATA),
        ("Delete data (no = delete)", "no", Column.DELETE_DATA),
        ("Delete data [unless ticked]", "", Column.DELETE_DATA),
        ("Email (agent)", "staff@example.com", Column.EMAIL),
        ("Arrangement ID (to keep)", "a-1", Column.ARRANGEMENT_ID),
        ("Date (of birth)", "2026-01-30", Column.RECEIVED),
    ],
)
def test_a_heading_of_ours_with_words_in_brackets(heading, cell, column):
    content = f"End user ID,{heading}\nann,{cell}\n".encode()
    [question] = questions(content)
    assert f'Does "{heading}" mean the same as our' in question.text
    assert read(content, Answers(columns={column: heading})).columns[column] == 1
    assert read(content, Answers(ignored=(heading,))).columns == {Column.END_USER_ID: 0}


def test_a_second_header_with_words_in_brackets_is_no_repeat_of_the_first():
    _, agent = read(b"Email\nann@example.com\nEmail (agent)\nstaff@example.com\n").entries
    assert "under a different header" in agent.problem


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Revoke?", "NO - keep"),
        ("Revoke?", "No, keep their data"),
        ("Stop sharing", "later"),
        ("Action", "Call back"),
        ("Approved", "N"),
        ("Go ahead", "FALSE"),
        ("Exclude", "1"),
        ("Notes", "Rang again: don\u2019t revoke"),
        ("Notes", "Wants to keep sharing"),
    ],
)
def test_a_column_that_could_say_not_to_revoke(heading, cell):
    content = workbook(["Email", "Delete data", heading], ["ann@example.com", None, cell], ["bo@example.com"])
    question = questions(content, columns={Column.DELETE_DATA: "Delete data"})[0]
    assert f'Could "{heading}" say that somebody is not to be revoked?' in question.text
    assert "--ignore HEADING" in question.flag
    assert len(people(content, ignored=(heading.upper(),))) == 2


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Date of request", "2026-03-25"),
        ("Date of request", 46106),
        ("Lodged", date(2026, 3, 25)),
        ("Timestamp", "3/25/2026 9:15:00"),
    ],
)
@pytest.mark.parametrize("beside", ["Name", "Date", "Date received"])
def test_a_column_of_dates_that_could_be_when_they_asked(heading, cell, beside):
    other = None if beside == "Date received" else {"Name": "Ann Lee", "Date": "2026-04-01"}[beside]
    content = workbook(["Email", heading, beside], ["ann@example.com", cell, other])
    [question] = questions(content)
    assert "--column received=HEADING" in question.flag
    [entry] = read(content, Answers(columns={Column.RECEIVED: heading})).entries
    assert timezone.localdate(entry.received_at) == date(2026, 3, 25)
    assert read(content, Answers(columns={Column.RECEIVED: ""})).entries[0].received_at is None


@pytest.mark.parametrize(("order", "day"), [("dmy", date(2026, 4, 3)), ("mdy", date(2026, 3, 4))])
def test_dates_that_read_both_ways(order, day):
    content = b"ID,Received\nann,03/04/2026\n"
    [question] = questions(content)
    assert question.flag == "--dates dmy or --dates mdy"
    [entry] = read(content, Answers(dates=order)).entries
    assert timezone.localdate(entry.received_at) == day


def test_columns_that_nothing_explains():
    [question] = questions(b"ann,bob\ncy,di\n")
    assert "No column is known to name the people" in question.text


def test_every_open_question_is_asked_at_once():
    who, deletion = questions(help_desk_export())
    assert WHO in who.text
    assert '"Erase data"' in deletion.text


@pytest.mark.parametrize(
    "content",
    [
        b"Email,Name,Suburb\nann@example.com,Ann Lee,Carlton\n",
        b"Email,Notes\nann@example.com,Her son bo@example.com rang for her\n",
        b"Email,Name,Reason,Date of birth\nann@example.com,Ann Erasmus,Forgot password,1980-01-30\n",
        b"Email,Reason,Phone,Account\nann@example.com,No longer at this address,03 9123 4567,46106\n",
        b"Email,Date received,Date removed\nann@example.com,2026-01-29,2026-01-30\n",
        b"Email (required),Delete data (Y/N)\nann@example.com,N\n",
        b"Email,Date received\nann@example.com,04/04/2026\n",
        b"Customer ID,Email\n4711,ann@example.com\n",
        workbook(["Email"], ["ann@example.com"], change=with_sheet("Notes", ["Read me first"])),
        workbook(["Email"], ["ann@example.com"], change=with_sheet("Lists", ["Yes"], ["No"])),
    ],
)
def test_a_file_that_leaves_no_choice_is_not_asked_about(content):
    assert people(content) == ["ann@example.com"]


@pytest.mark.parametrize(
    ("content", "answers", "cause"),
    [
        (
            TWO_SHEETS,
            Answers(sheet="May"),
            'no visible sheet "May" with anything in it. The sheets are: "Sheet"',
        ),
        (FORM, Answers(columns={Column.EMAIL: "Mail"}), 'No column is headed "Mail"'),
        (FORM, Answers(columns={Column.EMAIL: "Email", Column.REFERENCE: "Email"}), "two meanings"),
    ],
)
def test_an_answer_that_does_not_fit_the_file_is_refused(content, answers, cause):
    with pytest.raises(BadFile, match=re.escape(cause)):
        read(content, answers)
