"""Which sheet, columns and order of dates to read: our best reading, and the questions left open."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from consents import typed_text

from . import cells, clues, dates, header, result_layout
from .clues import Clues, LookUp
from .columns import WHO_FLAG, Question, given_columns, read_columns
from .header import NAMING, Column
from .limits import MAX_ROWS, TOO_LONG, BadFile
from .sheets import Book, Line, Sheet


@dataclass(frozen=True)
class Choices:
    sheet: int
    header_row: int  # 0 if there is none.
    columns: dict[Column, int]
    dates: str = ""


@dataclass(frozen=True)
class Answers:
    """What the command was told. A blank heading says that no column has that meaning."""

    sheet: str = ""
    columns: dict[Column, str] = field(default_factory=dict)
    dates: str = ""


class Unanswered(BadFile):
    def __init__(self, questions: list[Question]) -> None:
        super().__init__(" ".join(question.text for question in questions))
        self.questions = questions


class Proposal(NamedTuple):
    choices: Choices
    questions: list[Question]
    could_be_the_list: bool


def decide(book: Book, answers: Answers, look_up: LookUp) -> Choices:
    """Raises Unanswered, or BadFile."""
    if answers.sheet:
        proposal = propose(book, _sheet_named(book, answers.sheet), answers, look_up)
    else:
        proposals = [propose(book, index, Answers(), look_up) for index in range(len(book.sheets))]
        proposal, about_sheets = among_sheets(book, proposals)
        if about_sheets:
            raise Unanswered(about_sheets)
        if answers != Answers():
            proposal = propose(book, proposal.choices.sheet, answers, look_up)
    check_length(book.sheets[proposal.choices.sheet], proposal.choices)
    if proposal.questions:
        raise Unanswered(proposal.questions)
    return proposal.choices


def among_sheets(book: Book, proposals: list[Proposal]) -> tuple[Proposal, list[Question]]:
    lists = [each for each in proposals if each.could_be_the_list] or proposals
    names = ", ".join(f'"{book.sheets[each.choices.sheet].name}"' for each in lists)
    question = Question(f"More than one sheet could be the list: {names}. Which is it?", "--sheet NAME")
    return lists[0], [question] if len(lists) > 1 else []


def check_length(sheet: Sheet, choices: Choices) -> None:
    rows = rows_of(sheet, choices.header_row)
    if sheet.is_too_long or len(rows) > MAX_ROWS:
        raise BadFile(TOO_LONG)
    if not rows:
        raise BadFile("The file lists nobody: it has a header and no rows.")


def rows_of(sheet: Sheet, header_row: int) -> list[Line]:
    return [line for line in sheet.lines if line.number > header_row]


def propose(book: Book, index: int, answers: Answers, look_up: LookUp) -> Proposal:
    sheet = book.sheets[index]
    headings = _header_of(sheet, answers)
    header_row = headings.number if headings else 0
    rows = rows_of(sheet, header_row)
    found = clues.of_columns(headings, rows, look_up)
    given = given_columns(found, answers.columns)
    questions: list[Question] = []
    if headings and result_layout.is_ours(headings):
        columns = result_layout.columns_in(headings)
        order = rows[0].cell(result_layout.place_of(result_layout.DATE_ORDER, headings)).text if rows else ""
        answers = replace(answers, dates=answers.dates or (order if order in dates.ORDERS else ""))
    else:
        columns, questions = read_columns(found, given, sheet, has_header=bool(headings))
    columns = {column: place for column, place in (columns | given).items() if place is not None}
    if not columns.keys() & set(NAMING) and not questions:
        questions = [Question("No column is known to name the people. Which does?", WHO_FLAG)]
    choices = Choices(index, header_row, columns, answers.dates)
    if about_dates := date_questions(sheet, choices):
        choices = replace(choices, dates=dates.DAY_FIRST)
    return Proposal(choices, questions + about_dates, _could_be_the_list(found))


def date_questions(sheet: Sheet, choices: Choices) -> list[Question]:
    place = choices.columns.get(Column.RECEIVED)
    found = dates.survey(line.cell(place) for line in rows_of(sheet, choices.header_row))
    if choices.dates or found.order or not found.two_way_example:
        return []
    text = f"Dates such as {found.two_way_example} read both ways. Is the day or the month first?"
    return [Question(text, "--dates dmy or --dates mdy")]


def _sheet_named(book: Book, name: str) -> int:
    for same in (str, typed_text.fold):
        for index, sheet in enumerate(book.sheets):
            if same(sheet.name) == same(name):
                return index
    names = ", ".join(f'"{sheet.name}"' for sheet in book.sheets if sheet.name) or "none"
    raise BadFile(f'There is no visible sheet "{name}" with anything in it. The sheets are: {names}.')


def _header_of(sheet: Sheet, answers: Answers) -> Line | None:
    top = sheet.top
    named = {typed_text.fold(heading) for heading in answers.columns.values() if heading}
    for line in top:
        if named and named <= set(map(typed_text.fold, line.cells.values())):
            return line
    if known := header.find(top):
        return known
    # No heading is one that we know, so a question is coming. Offer the first full row, unless it has data.
    widest = max(top, key=lambda line: len(line.cells), default=None)
    is_by_letter = bool(named) and all(len(name) <= 2 for name in named)
    if widest is None or len(widest.cells) == 1 or is_by_letter:
        return None
    return (
        None if any("@" in text or any(map(str.isdigit, text)) for text in widest.cells.values()) else widest
    )


def _could_be_the_list(found: list[Clues]) -> bool:
    filled = [each for each in found if each.values]
    for each in filled:
        if each.meaning in NAMING or each.known or any(map(cells.could_name_somebody, each.values)):
            return True
    # A column of single words could be ids that the copy lacks.
    words = [text for each in filled for text in each.values[1 : clues.LOOKED_UP] or each.values]
    is_yes_or_no = all(cells.is_yes(word) or cells.is_no(word) for word in words)
    return len(filled) == 1 and not is_yes_or_no and not any(" " in word for word in words)
