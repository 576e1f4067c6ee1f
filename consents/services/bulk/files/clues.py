"""What a column's heading and cells suggest. A clue only raises a question, or fills in its first answer."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from consents import typed_text

from . import cells, header
from .header import Column
from .sheets import NO_RESULT, Line, letter_of


class Known(NamedTuple):
    """What the copy says of an id."""

    column: Column
    email: str


LookUp = Callable[[list[str]], dict[str, Known]]

LOOKED_UP = 50  # So many cells are looked up at a time.
_ASKS_TO_DELETE = re.compile(
    r"\b(delet|eras(e|ure|ing)|purg|wipe[ds]?\b|destroy|destruct|forget|forgotten|rtbf)"
    r"|\bremov.{0,20}\b(data|details|information)"
)
_DELETING_HEADING = re.compile(r"delet|eras|purg|wipe|destr[ou]|forg[eo]t|rtbf")
_DATA_HEADING = re.compile(r"\bdel\b|remov|dispos|redundant|identif[yi]|data")
_KEEPING_HEADING = re.compile(r"(keep|retain).*(data|detail|info)|data.*(kep|reta)|(not|n't|no).(delet|eras)")
_THE_CUSTOMER = re.compile("customer|consumer|client|member|requester|end.?user|contact|holder")


@dataclass
class Clues:
    index: int
    heading: str
    by_row: dict[int, str]  # The cells that are not blank.
    look_up: LookUp

    @cached_property
    def values(self) -> list[str]:
        return [text.strip() for text in self.by_row.values()]

    @property
    def name(self) -> str:
        """As a question can quote it."""
        return (
            f'"{self.heading[:60]}"'
            if self.heading and "@" not in self.heading
            else f"column {letter_of(self.index)}"
        )

    @cached_property
    def meaning(self) -> Column | None:
        return header.meaning(self.heading)

    @cached_property
    def known(self) -> list[Known]:
        """Of its first cells, those that are ids in the copy."""
        first = self.values[:LOOKED_UP]
        found = self.look_up(first) if first else {}
        return [found[text] for text in first if text in found]

    @cached_property
    def names_people_by(self) -> Column | None:
        """Half of its cells must look like that, or just one if the heading says so too."""
        if self.values and 2 * sum(map(cells.is_email, self.values)) >= len(self.values):
            return Column.EMAIL
        if "mail" in self.heading.lower() and any("@" in text or text == NO_RESULT for text in self.values):
            return Column.EMAIL
        is_headed_so = self.meaning is Column.IDENTIFIER or self.is_about_the_customer
        if self.known and (is_headed_so or 2 * len(self.known) >= len(self.values[:LOOKED_UP])):
            return self.known[0].column
        return None

    def repeats(self, other: "Clues") -> bool:
        """Whether each of its cells names the same person as the other's does in that row."""
        pairs = [(text.strip(), other.by_row.get(row, "").strip()) for row, text in self.by_row.items()]
        for start in range(0, len(pairs), LOOKED_UP):
            some = pairs[start : start + LOOKED_UP]
            found = self.look_up([text for pair in some for text in pair])
            # An arrangement names one of the person's consents, so reading it is a real choice.
            emails = {text: each.email for text, each in found.items() if each.column is Column.END_USER_ID}
            if any((emails.get(one) or one).lower() != (emails.get(two) or two).lower() for one, two in some):
                return False
        return True

    @property
    def is_about_the_customer(self) -> bool:
        return self._is_headed(_THE_CUSTOMER)

    @property
    def says_who_keeps_data(self) -> bool:
        """Its "no" is a request to delete."""
        return self._is_headed(_KEEPING_HEADING)

    @property
    def reads_as_delete_data(self) -> bool:
        is_headed_so = self._is_headed(_DELETING_HEADING) and not self.says_who_keeps_data
        return is_headed_so and any(map(cells.is_yes, self.values))

    @property
    def could_ask_to_delete(self) -> bool:
        distinct = set(self.values)
        if self.says_who_keeps_data:
            return bool(distinct)
        if self._is_headed(_DELETING_HEADING):
            return not all(map(cells.is_no, distinct))
        has_a_yes = (cells.is_yes(text.partition(" ")[0]) for text in distinct)
        if (not self.heading or self._is_headed(_DATA_HEADING)) and any(has_a_yes):
            return True
        words = (text.lower().replace("_", " ") for text in distinct if not cells.is_email(text))
        return any(map(_ASKS_TO_DELETE.search, words))

    def _is_headed(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(typed_text.fold(self.heading)))


def of_columns(heading_line: Line | None, rows: list[Line], look_up: LookUp) -> list[Clues]:
    headings = heading_line.cells if heading_line else {}
    # Past the header's width, a cell has slipped, and its row is left out.
    width = heading_line.width if heading_line else 0
    columns: dict[int, dict[int, str]] = {index: {} for index in headings}
    for line in rows:
        if not (width and max(line.cells) >= width):
            for index, text in line.cells.items():
                columns.setdefault(index, {})[line.number] = text
    return [
        Clues(index, headings.get(index, "").strip(), columns[index], look_up) for index in sorted(columns)
    ]
