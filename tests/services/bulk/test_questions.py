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
        (b"Email,E-mail\nstaff@example.com,ann@example.com\n", "E-mail"),
        (b"staff@example.com,ann@example.com\n", "b"),
    ],
)
def test_a_second_column_of_emails(content, heading):
    [question] = questions(content)
    assert "--column" in question.flag
    [person] = people(content, columns={Column.EMAIL: heading})
    assert "ann@example.com" in person


def test_an_unread_column_of_ids_that_we_know(installed, fiskil):
    copy_of(fiskil.add("u-77"))
    content = b"Email,Account\nstaff@example.com,u-77\n"
    with pytest.raises(Unanswered, match=f'{WHO}.*"Email" or "Account"'):
        read(content, known_as=intake.known_as)
    assert read(content.replace(b"u-77", b"savings"), known_as=intake.known_as).entries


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


def test_a_note_that_asks_for_deletion():
    [question] = questions(b"Email,Notes\nann@example.com,Please erase everything\n")
    assert '"Notes" be a request to delete' in question.text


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
        b"Email,Deletion flag\nann@example.com,N\n",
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
