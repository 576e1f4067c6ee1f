"""What each column means. Where that is not plain, we ask, and suggest no answer."""

from collections.abc import Sequence
from typing import NamedTuple

from consents import typed_text

from . import header
from .header import DEFINITE, HEADINGS, NAMING, Column
from .limits import BadFile
from .sheet_column import LookUp, SheetColumn
from .sheets import Sheet, letter_of

# As `revoke --column` names them.
FIELDS = {column.value.removesuffix("_at"): column for column in Column}
WHO_FLAG = "--column FIELD=HEADING, where FIELD is email, end_user_id or arrangement_id"
_PERSON = (Column.END_USER_ID, Column.EMAIL, Column.IDENTIFIER)


class Question(NamedTuple):
    text: str
    flag: str  # How the command is given the answer.
    about: Sequence[SheetColumn] = ()  # In the console, a meaning must be chosen for each.


def place_of(found: list[SheetColumn], wanted: str) -> int:
    matching = [each.index for each in found if typed_text.fold(each.heading) == typed_text.fold(wanted)]
    matching = matching or [each.index for each in found if letter_of(each.index) == wanted.upper()]
    if len(matching) != 1:
        names = ", ".join(f"{letter_of(each.index)} {each.heading[:60]}".strip() for each in found)
        how_many = "Several columns are" if matching else "No column is"
        raise BadFile(f'{how_many} headed "{wanted}". Give a heading or a letter: {names}.')
    return matching[0]


def given_columns(found: list[SheetColumn], headings: dict[Column, str]) -> dict[Column, int | None]:
    given = {column: place_of(found, wanted) if wanted else None for column, wanted in headings.items()}
    places = [place for place in given.values() if place is not None]
    if len(set(places)) < len(places):
        raise BadFile("One column was given two meanings.")
    return given


def read_columns(
    found: list[SheetColumn], given: dict[Column, int | None], sheet: Sheet, look_up: LookUp
) -> tuple[dict[Column, int], list[Question]]:
    """For the meanings that were not given."""
    free = [each for each in found if each.index not in given.values()]
    is_who_given = any(given.get(column) is not None for column in NAMING)
    chosen, questions = _by_heading(free, given, is_who_given)
    asked_about = [each for question in questions for each in question.about]
    unread = [each for each in free if each.values and each not in (*chosen.values(), *asked_about)]
    if not is_who_given and (rivals := [each for each in unread if each.could_name_people(look_up)]):
        naming = [each for column, each in chosen.items() if column in NAMING and each.values]
        possible = sorted(naming + rivals, key=lambda each: each.index)
        text = f"Which column names the people whose sharing is to stop: {_either(possible)}?"
        questions.append(Question(text, WHO_FLAG, possible))
    questions += _ask_about_unread(unread, chosen, given)
    for column, each in chosen.items():
        if each.index in sheet.hidden_columns and each.values:
            text = f"{each.name} is hidden in the sheet. Is it to be read?"
            questions.append(Question(text, _flag_for(column), [each]))
        elif header.asides(each.heading):
            text = f'Does {each.name} mean the same as our "{HEADINGS[column]}"?'
            questions.append(Question(text, _flag_for(column), [each]))
    return {column: each.index for column, each in chosen.items()}, questions


def _by_heading(
    free: list[SheetColumn], given: dict[Column, int | None], is_who_given: bool
) -> tuple[dict[Column, SheetColumn], list[Question]]:
    chosen, questions = {}, []
    has_definite = any(each.meaning in DEFINITE and each.values for each in free)
    for column in Column:
        # The column that was not chosen may be the agent's. An arrangement only narrows a row, so it stays.
        if is_who_given and column in _PERSON:
            continue
        # Beside a definite column, "ID" is usually some other system's. If it is not, we ask.
        if column in given or (column is Column.IDENTIFIER and has_definite):
            continue
        headed = [each for each in free if each.meaning is column]
        headed = [each for each in headed if each.values] or headed[:1]
        exact = [each for each in headed if each.words == HEADINGS[column].lower()]
        if len(headed) > 1 and (column in NAMING or len(exact) != 1):
            text = f"Which is {HEADINGS[column]}: {_either(headed)}?"
            questions.append(Question(text, _flag_for(column), headed))
        elif headed:
            chosen[column] = (exact or headed)[0]
    return chosen, questions


def _ask_about_unread(
    unread: list[SheetColumn], chosen: dict[Column, SheetColumn], given: dict[Column, int | None]
) -> list[Question]:
    questions = []
    deleting = [each for each in unread if each.could_ask_to_delete()]
    if deleting and Column.DELETE_DATA not in given:
        text = f'Could {_either(deleting)} be a request to delete the data? We take "yes" to mean delete.'
        questions.append(Question(text, _flag_for(Column.DELETE_DATA), deleting))
    others = [each for each in unread if each not in deleting and each.could_say_whom_to_revoke()]
    if deciding := [each for each in unread if each.is_headed_as_a_decision or each in others]:
        text = f"Could {_either(deciding)} say that somebody is not to be revoked? If so, delete their row."
        questions.append(Question(text, "--ignore HEADING, to revoke every row all the same", deciding))
    received = chosen.get(Column.RECEIVED)
    is_date_known = Column.RECEIVED in given or (received and received.values and received.words != "date")
    if not is_date_known and (dated := [each for each in unread if each.could_be_the_date_received()]):
        text = f"Could {_either(dated)} be the date on which each request was received?"
        questions.append(Question(text, _flag_for(Column.RECEIVED), dated))
    return questions


def _either(columns: list[SheetColumn]) -> str:
    return " or ".join(each.name for each in columns)


def _flag_for(column: Column) -> str:
    name = next(name for name, each in FIELDS.items() if each is column)
    return f"--column {name}=HEADING, or --column {name}= for none"
