"""What one cell says. A cell that could mean two things is refused, never guessed."""

import re
from datetime import date

from consents import typed_text
from consents.display import wording
from consents.services.revocations.staff_requests import MAX_REFERENCE_LENGTH

from .limits import MAX_ID_LENGTH
from .sheets import NO_RESULT, Cell, Kind

_AS_TEXT = "Format the column as text, then paste its values in again."

_SCIENTIFIC = re.compile(r"\d([.,]\d+E[+-]?|E\+)\d{1,3}", re.IGNORECASE)
_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|ERROR!|#+)")
_KEPT_AS_TEXT = re.compile(r'="(.*)"')  # How exports stop Excel from dropping zeros.
_EMAIL = re.compile(r"[^\s<>()\[\],;:\"'/|@]+@[\w.-]*\w")
_ONLY_AN_EMAIL = re.compile(r"(?:[^<>@]{0,100}[<(])?(?:mailto:)?[^\s<>@]{1,100}@[\w.-]+\.\w+[>)]?")
_LIKE_AN_ID = re.compile(r"(?!\d{4}-\d\d-\d\d$)(?=\D*\d)[\w-]{3,320}")
_HOLDS_BACK = re.compile(r"(?i)\b(keep|skip|exclude|exclusions?)\b|(not|n.t|never) (to |be )?(revok|stop)")
# Excel keeps 15 digits of a number. It shows only 6 of one with 12 or more, and saves those to CSV.
_DIGITS_KEPT, _DIGITS_SHOWN, _DIGITS_SHORTENED_FROM = 15, 6, 12

_YES = {"yes", "y", "true", "t", "1", "x", "delete", "elected", "requested", "\u2713", "\u2714", "\u2611"}
_NO = {"no", "n", "false", "f", "0", "-", "n/a", "none", "keep", "\u2610", ""}


class BadCell(Exception):
    """The row is left out. The message says why, and never repeats an email."""


def as_text(cell: Cell) -> str:
    text = cell.text.strip()
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return kept[1] if kept else text


def check_is_as_shown(cell: Cell) -> None:
    if cell.text == NO_RESULT:
        raise BadCell("A cell is a formula with no stored result. Open the workbook, and save it again.")
    if cell.kind == Kind.FORMATTED:
        raise BadCell(f"A cell holds the number {cell.text}, and its format shows something else. {_AS_TEXT}")


def check_id(cell: Cell) -> None:
    text = as_text(cell)
    if len(text) > MAX_ID_LENGTH:
        raise BadCell(f"The ID or email is longer than {MAX_ID_LENGTH} characters.")
    if cell.kind == Kind.DATE:
        day = wording.day(date.fromisoformat(text[:10])) if text[4:5] == "-" else text
        raise BadCell(f"The spreadsheet has turned the ID into the date {day}. {_AS_TEXT}")
    if cell.kind == Kind.NUMBER and _has_lost_digits(text):
        raise BadCell(_rounded(f"{float(text):.6G}"))
    if _SCIENTIFIC.fullmatch(text):
        raise BadCell(_rounded(text))
    if _FORMULA_ERROR.fullmatch(text):
        raise BadCell(f"The cell holds the spreadsheet's error {text}, not an ID or email.")
    if len({email.lower() for email in _EMAIL.findall(text)}) > 1 or "\n" in text:
        raise BadCell("The cell holds more than one email or line. Give each a row of its own.")


def _has_lost_digits(number: str) -> bool:
    digits = number.lstrip("0")
    looks_shortened = len(digits) >= _DIGITS_SHORTENED_FROM and len(digits.rstrip("0")) <= _DIGITS_SHOWN
    return not number.isdigit() or len(digits) > _DIGITS_KEPT or looks_shortened


def _rounded(shown: str) -> str:
    return (
        f"Excel has turned the ID into the number {shown}, and digits may be lost "
        f"(scientific notation or rounding). {_AS_TEXT}"
    )


def as_reference(cell: Cell) -> str:
    text = as_text(cell)
    if len(text) > MAX_REFERENCE_LENGTH:
        raise BadCell(f"The reference is longer than {MAX_REFERENCE_LENGTH} characters.")
    return text


def as_election(cell: Cell) -> bool:
    text = as_text(cell)
    if not is_yes(text) and not is_no(text):
        raise BadCell(f"Delete data must be yes, no or blank, not {quoted(text)}.")
    return is_yes(text)


def quoted(text: str) -> str:
    return "an email" if "@" in text else f'"{text[:40]}"'


def is_email(text: str) -> bool:
    """One address, perhaps with a name, and not a sentence that mentions one."""
    return "@" in text and bool(_ONLY_AN_EMAIL.fullmatch(text.strip()))


def could_name_somebody(text: str) -> bool:
    """An email, or one word with a digit in it."""
    return is_email(text) or bool(_LIKE_AN_ID.fullmatch(text.strip()))


def may_hold_back(text: str) -> bool:
    """Whether it could say that somebody's sharing is not to stop."""
    return bool(_HOLDS_BACK.search(text)) and not is_email(text)


def is_yes(text: str) -> bool:
    return _answer(text) in _YES


def is_no(text: str) -> bool:
    return _answer(text) in _NO


def _answer(text: str) -> str:
    return typed_text.fold(text).rstrip(".")
