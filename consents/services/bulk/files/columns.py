"""What each column means. Where that is not plain, the best guess comes with a question."""

from typing import NamedTuple

from consents import typed_text

from .clues import Clues
from .header import DEFINITE, HEADINGS, NAMING, Column
from .limits import BadFile
from .sheets import Sheet, letter_of

# As `revoke --column` names them.
FIELDS = {column.value.removesuffix("_at"): column for column in Column}
WHO_FLAG = "--column FIELD=HEADING, where FIELD is email, end_user_id or arrangement_id"
_PERSON = (Column.END_USER_ID, Column.EMAIL, Column.IDENTIFIER)


class Question(NamedTuple):
    text: str
    flag: str  # How the command is given the answer.


def given_columns(found: list[Clues], headings: dict[Column, str]) -> dict[Column, int | None]:
    given: dict[Column, int | None] = {}
    for column, wanted in headings.items():
        matching = [each.index for each in found if typed_text.fold(each.heading) == typed_text.fold(wanted)]
        matching = matching or [each.index for each in found if letter_of(each.index) == wanted.upper()]
        if wanted and len(matching) != 1:
            names = ", ".join(f"{letter_of(each.index)} ({each.name})" for each in found)
            how_many = "Several columns are" if matching else "No column is"
            raise BadFile(f'{how_many} headed "{wanted}". Give a heading or a letter: {names}.')
        given[column] = matching[0] if wanted else None
    places = [place for place in given.values() if place is not None]
    if len(set(places)) < len(places):
        raise BadFile("One column was given two meanings.")
    return given


def read_columns(
    found: list[Clues], given: dict[Column, int | None], sheet: Sheet, has_header: bool
) -> tuple[dict[Column, int], list[Question]]:
    """For the meanings that were not given."""
    free = [each for each in found if each.index not in given.values()]
    is_who_given = any(given.get(column) is not None for column in NAMING)
    if not has_header and len(found) == 1:
        return ({} if is_who_given else {Column.IDENTIFIER: found[0].index}), []
    chosen, questions = _by_heading(free, given, is_who_given)
    unread = [each for each in free if each not in chosen.values()]
    if not is_who_given:
        questions += _ask_who(chosen, unread)
    deleting = [each for each in unread if each not in chosen.values() and each.could_ask_to_delete]
    if deleting and Column.DELETE_DATA not in given:
        text = f"Could {_either(deleting)} be a request to delete the data?"
        if any(each.says_who_keeps_data for each in deleting):
            text += ' We take "yes" to mean delete. If it means keep, add a Delete data column to the file.'
        questions.append(Question(text, "--column delete_data=HEADING, or --column delete_data= if none is"))
        if likely := [each for each in deleting if each.reads_as_delete_data]:
            chosen.setdefault(Column.DELETE_DATA, likely[0])
    for column, each in chosen.items():
        if each.index in sheet.hidden_columns and each.values:
            questions.append(
                Question(f"{each.name} is hidden in the sheet. Is it to be read?", _flag_for(column))
            )
    return {column: each.index for column, each in chosen.items()}, questions


def _by_heading(
    free: list[Clues], given: dict[Column, int | None], is_who_given: bool
) -> tuple[dict[Column, Clues], list[Question]]:
    chosen, questions = {}, []
    has_definite = any(each.meaning in DEFINITE and each.values for each in free)
    for column in Column:
        # The column that was not chosen may be the agent's. An arrangement only narrows a row, so it stays.
        if is_who_given and column in _PERSON:
            continue
        # Beside a definite column, "ID" is usually some other system's. `_ask_who` sees if it is not.
        if column in given or (column is Column.IDENTIFIER and has_definite):
            continue
        headed = [each for each in free if each.meaning is column]
        headed = [each for each in headed if each.values] or headed[:1]
        exact = [each for each in headed if typed_text.fold(each.heading) == HEADINGS[column].lower()]
        if headed:
            chosen[column] = (exact or headed)[0]
        if len(headed) > 1 and (column in NAMING or len(exact) != 1):
            questions.append(Question(f"Which is {HEADINGS[column]}: {_either(headed)}?", _flag_for(column)))
    return chosen, questions


def _ask_who(chosen: dict[Column, Clues], unread: list[Clues]) -> list[Question]:
    """Also changes `chosen`, if another column is the better guess."""
    naming = [each for column, each in chosen.items() if column in NAMING and each.values]
    others = (each for each in unread if each.meaning not in chosen and each.names_people_by)
    rivals = [each for each in others if not any(map(each.repeats, naming))]
    if not rivals:
        return []
    best = next((each for each in rivals if each.is_about_the_customer), rivals[0])
    is_better = best.is_about_the_customer and not any(each.is_about_the_customer for each in naming)
    if is_better or not any(chosen[each].values for each in DEFINITE if each in chosen):
        for column in _PERSON:
            chosen.pop(column, None)
        chosen[best.names_people_by or Column.EMAIL] = best
    in_order = sorted([*naming, *rivals], key=lambda each: each.index)
    text = f"Which column names the people whose sharing is to stop: {_either(in_order)}?"
    return [
        Question(
            text if len(in_order) > 1 else f"Does {best.name} name the people whose sharing is to stop?",
            WHO_FLAG,
        )
    ]


def _either(columns: list[Clues]) -> str:
    return " or ".join(each.name for each in columns)


def _flag_for(column: Column) -> str:
    name = next(name for name, each in FIELDS.items() if each is column)
    return f"--column {name}=HEADING, or --column {name}= for none"
