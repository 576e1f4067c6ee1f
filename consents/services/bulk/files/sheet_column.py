"""One column of a sheet, and what it could hold. That only ever raises a question."""

import re
from collections.abc import Callable

from consents import typed_text

from . import cells, dates, header
from .sheets import NO_RESULT, SheetLine

LookUp = Callable[[list[str]], bool]  # Whether any of these texts is an id in the copy.

_DELETING = re.compile(
    r"delet|\b(eras(e|ure|ing)|purg|wipe[ds]?\b|destr(oy|uct)|forget|forgotten|rtbf)"
    r"|\b(remov|keep|retain).{0,20}\b(data|details|information)"
)
_DATA_HEADING = re.compile(r"^$|^\(column|\bdel\b|eras|purg|wipe|remov|dispos|redundant|identif[yi]|data")
_DECIDING_HEADING = re.compile(r"revoke|\bstop\b|^(action|decision|outcome|result)\W*$")
_YES_OR_NO = re.compile(r"yes\b|(y|no?|true|false|x|[\u2713\u2714\u2610\u2611]) ?($|[-,;:(.])")


class SheetColumn:
    def __init__(self, index: int, heading: str, values: list[str]) -> None:
        self.index, self.heading = index, heading
        self.values = values  # The cells that are not blank.
        self.meaning = header.meaning(heading)
        self.words = typed_text.fold(heading).replace("_", " ")
        self.is_headed_as_a_decision = bool(_DECIDING_HEADING.search(self.words))
        self.name = header.name_of(index, heading, values[0] if values else "")

    def could_name_people(self, look_up: LookUp) -> bool:
        if "mail" in self.words and any("@" in text or text == NO_RESULT for text in self.values):
            return True
        return 2 * sum(map(cells.is_email, self.values)) >= len(self.values) or look_up(self.values[:50])

    def could_ask_to_delete(self) -> bool:
        texts = {text.lower().replace("_", " ") for text in set(self.values) if not cells.is_email(text)}
        answers = (cells.is_yes(text) or _YES_OR_NO.match(text) for text in texts)
        is_about_data = bool(_DATA_HEADING.search(self.words)) and any(answers)
        return is_about_data or any(map(_DELETING.search, [self.words, *texts]))

    def could_say_whom_to_revoke(self) -> bool:
        answers = sum(bool(_YES_OR_NO.match(text.lower())) for text in self.values)
        return 2 * answers >= len(self.values) or any(map(cells.may_hold_back, {self.words, *self.values}))

    def could_be_the_date_received(self) -> bool:
        # Any number of five digits could be a count of days.
        first = [text for text in self.values[:5] if "date" in self.words or not text.isdigit()]
        return any(map(dates.could_be_received, first))


def columns_of(heading_line: SheetLine | None, rows: list[SheetLine]) -> list[SheetColumn]:
    headings = heading_line.cells if heading_line else {}
    # Past the header's width, a cell has slipped, and its row is left out.
    width = heading_line.width if heading_line else 0
    columns: dict[int, list[str]] = {index: [] for index in headings}
    for line in rows:
        if not (width and max(line.cells) >= width):
            for index, text in line.cells.items():
                columns.setdefault(index, []).append(text.strip())
    return [SheetColumn(index, headings.get(index, "").strip(), columns[index]) for index in sorted(columns)]
