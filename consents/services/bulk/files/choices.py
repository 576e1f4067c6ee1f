"""Which sheet, columns and order of dates to read, and the questions that the file leaves open."""

from dataclasses import dataclass, field, replace

from consents import typed_text

from . import cells, dates, header, result_layout
from .columns import WHO_FLAG, Question, given_columns, place_of, read_columns
from .header import HEADINGS, NAMING, Column
from .limits import MAX_ROWS, TOO_LONG, BadFile
from .sheet_column import LookUp, columns_of
from .sheets import Book, Sheet, SheetLine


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
    ignored: tuple[str, ...] = ()


class Unanswered(BadFile):
    def __init__(self, questions: list[Question]) -> None:
        super().__init__(" ".join(question.text for question in questions))
        self.questions = questions


def decide(book: Book, answers: Answers, look_up: LookUp) -> Choices:
    """Raises Unanswered, or BadFile."""
    if answers.sheet:
        index = _sheet_named(book, answers.sheet)
    else:
        index, about_sheets = among_sheets(book)
        if about_sheets:
            raise Unanswered(about_sheets)
    choices, questions = propose(book, index, answers, look_up)
    check(book.sheets[index], choices)
    if questions:
        raise Unanswered(questions)
    return choices


def among_sheets(book: Book) -> tuple[int, list[Question]]:
    every = list(range(len(book.sheets)))
    lists = [index for index in every if _could_be_the_list(book.sheets[index])] or every
    names = ", ".join(f'"{book.sheets[index].name}"' for index in lists)
    question = Question(f"More than one sheet could be the list: {names}. Which is it?", "--sheet NAME")
    return lists[0], [question] if len(lists) > 1 else []


def check(sheet: Sheet, choices: Choices) -> None:
    rows = rows_of(sheet, choices.header_row)
    if sheet.is_too_long or len(rows) > MAX_ROWS:
        raise BadFile(TOO_LONG)
    if not rows:
        raise BadFile("The file lists nobody: it has a header and no rows.")
    result_layout.check_is_whole(sheet.line(choices.header_row))


def rows_of(sheet: Sheet, header_row: int) -> list[SheetLine]:
    return [line for line in sheet.lines if line.number > header_row]


def propose(book: Book, index: int, answers: Answers, look_up: LookUp) -> tuple[Choices, list[Question]]:
    sheet = book.sheets[index]
    headings = _header_of(sheet, answers)
    header_row = headings.number if headings else 0
    rows = rows_of(sheet, header_row)
    found = columns_of(headings, rows)
    given = given_columns(found, answers.columns)
    ignored = [place_of(found, heading) for heading in answers.ignored]
    if own := result_layout.places_in(headings):
        given = {column: own[heading] for column, heading in HEADINGS.items() if heading in own} | given
        ignored += own.values()
        order = rows[0].cell(own.get(result_layout.DATE_ORDER)).text.lower() if rows else ""
        answers = replace(answers, dates=answers.dates or (order if order in dates.ORDERS else ""))
    found = [each for each in found if each.index not in ignored]
    if not headings and len(found) == 1 and found[0].index not in given.values():
        given[Column.IDENTIFIER] = found[0].index
    columns, questions = read_columns(found, given, sheet, look_up)
    columns = {column: place for column, place in (columns | given).items() if place is not None}
    if not columns.keys() & set(NAMING) and not questions:
        questions = [Question("No column is known to name the people. Which does?", WHO_FLAG)]
    choices = Choices(index, header_row, columns, answers.dates)
    return choices, questions + date_questions(sheet, choices)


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


def _header_of(sheet: Sheet, answers: Answers) -> SheetLine | None:
    """The line with the headings that the command was given, or else with one that we know."""
    given = (*answers.columns.values(), *answers.ignored)
    named = {typed_text.fold(heading) for heading in given if len(heading) > 1}  # Not a column's letter.
    for line in sheet.top if named else []:
        if named <= set(map(typed_text.fold, line.cells.values())):
            return line
    return header.find(sheet.top)


def _could_be_the_list(sheet: Sheet) -> bool:
    """Unless it is notes: under its first line, any single word could be an id."""
    if header.find(sheet.top) or any(map(cells.could_name_somebody, sheet.lines[0].cells.values())):
        return True
    texts = (text for line in sheet.lines[1:] or sheet.lines for text in line.cells.values())
    words = (text for text in texts if len(text.split()) == 1 or cells.is_email(text))
    return any(not cells.is_yes(word) and not cells.is_no(word) for word in words)
